"""The `seafleet` command, run in this process."""

import contextlib
import io
import json

from seafleet_tools.cli import main


def seafleet(*arguments):
    """(exit status, standard output, standard error)"""
    out, err = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        try:
            status = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            status = stop.code
    return status, out.getvalue(), err.getvalue()


def seafleet_json(*arguments):
    status, out, err = seafleet(*arguments, "--json")
    assert status == 0, err
    return json.loads(out)


def refusal(*arguments):
    """The one line with which the command refuses bad input."""
    status, out, err = seafleet(*arguments)
    assert (status, out) == (2, ""), err
    return err.splitlines()[-1]
