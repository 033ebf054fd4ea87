"""seafleet init DIR"""

import argparse
from pathlib import Path

from seafleet_bringup import config_directory
from seafleet_core import InputError
from seafleet_tools.output import Output, Result


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("directory", nargs="?", type=Path, metavar="DIR", help="the same as --out")


def run(args: argparse.Namespace, output: Output) -> Result:
    if args.settings:
        raise InputError("--set has nothing to change here; edit the copied files")
    if not (args.directory or args.out):
        raise InputError("name the folder to write: seafleet init DIR")
    if args.directory and args.out and args.directory != args.out:
        raise InputError(f"both {args.directory} and --out {args.out} name the folder to write; give one")
    output.directory = args.directory or args.out
    source = config_directory()
    # Read before writing: DIR may be the bundled folder itself.
    files = {str(f.relative_to(source)): f.read_bytes() for f in sorted(source.rglob("*")) if f.is_file()}
    output.reserve(*files)
    for name, content in files.items():
        output.path(name).write_bytes(content)
    hint = f"Wrote {len(files)} files. Edit them, then: seafleet sim {output.directory / 'fleet.yaml'}"
    return Result({"files": [output.directory / name for name in files]}, hint)
