"""The fleet file, the nodes that it calls for, and the launch and configuration files."""
