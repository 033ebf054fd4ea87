"""What `seafleet identify` adds to `sysid`: its configuration, the reading of logs, and its results."""
