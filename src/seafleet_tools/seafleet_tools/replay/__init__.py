"""Navigation, run again on a bag: configuration, reading, the run itself, scoring and the report."""
