"""One module for each `seafleet` command, with `add_arguments(parser)` and `run(args, output)`."""
