"""A web page from which to watch and command a fleet."""
