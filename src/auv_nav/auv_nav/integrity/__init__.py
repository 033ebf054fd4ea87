"""Finding a sensor that is wrong: by its own stream, and by what the other sensors measure."""
