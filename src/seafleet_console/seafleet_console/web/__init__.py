"""The page and its server. Importing its modules needs NiceGUI."""
