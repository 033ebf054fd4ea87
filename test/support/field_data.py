"""Other people's recordings, which are not part of the repository."""

import os
from pathlib import Path

import pytest

from support import ROOT

DATA = Path(os.environ.get("SEAFLEET_DATA", ROOT.parent / "shared" / "data"))


def field_data(name):
    """The path of a data set, or a skip where it is absent."""
    path = DATA / name
    if not path.exists():
        pytest.skip(f"no field data at {path}; set SEAFLEET_DATA")
    return path
