"""rosbag2's sqlite3 storage. Nothing is ever written to the file or beside it."""

import contextlib
import os
import shutil
import sqlite3
import tempfile
from collections.abc import Iterator
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

from seafleet_core import InputError
from seafleet_logs.storage.contents import Channel, Contents, RawMessage, written_size

MAGIC = b"SQLite format 3\0"

_BLOCK_MESSAGES = 500


def read(path: Path, contents: Contents, resources: contextlib.ExitStack) -> None:
    try:
        database = resources.enter_context(contextlib.closing(_connect(path, resources)))
        # Without this, SQLite refuses a file that is shorter than its header says.
        database.execute("PRAGMA writable_schema = ON")
        contents.channels.update(_channels(database))
    except sqlite3.DatabaseError as error:
        raise InputError(
            f"{contents.path}: not a rosbag2 database, or cut off at its start: {error}"
        ) from None
    rows = _rows(database, contents, "SELECT id, timestamp, topic_id FROM messages NOT INDEXED ORDER BY id")
    while block := list(islice(rows, _BLOCK_MESSAGES)):
        read_block = partial(_read_block, database, contents, block[0][0], block[-1][0])
        contents.add_block([row[1:] for row in block], read_block)


def _connect(path: Path, resources: contextlib.ExitStack) -> sqlite3.Connection:
    journals = [path.with_name(path.name + ending) for ending in ("-wal", "-journal")]
    journals = [journal for journal in journals if journal.exists() and journal.stat().st_size]
    with path.open("rb") as file:
        page_size = int.from_bytes(file.read(18)[16:], "big")
    page_size = page_size if page_size > 1 else 65_536
    ends_within_a_page = path.stat().st_size % page_size != 0
    if not (journals or ends_within_a_page):
        return sqlite3.connect(f"{path.resolve().as_uri()}?immutable=1", uri=True)
    # The last messages of a recorder that died are in its journal, and applying that writes.
    folder = Path(resources.enter_context(tempfile.TemporaryDirectory()))
    for each in (path, *journals):
        shutil.copyfile(each, folder / each.name)
    if ends_within_a_page:  # SQLite would fill it up with zeros, and take them for data
        os.truncate(folder / path.name, written_size(path) // page_size * page_size)
    return sqlite3.connect(folder / path.name)


def _channels(database: sqlite3.Connection) -> dict[int, Channel]:
    definitions = {}
    with contextlib.suppress(sqlite3.DatabaseError):  # the table came with Iron
        query = "SELECT topic_type, encoded_message_definition FROM message_definitions"
        definitions = dict(database.execute(query))
    topics = database.execute("SELECT id, name, type, serialization_format FROM topics")
    return {
        key: Channel(str(topic), str(kind), str(serialization), str(definitions.get(kind, "")))
        for key, topic, kind, serialization in topics
    }


def _read_block(
    database: sqlite3.Connection, contents: Contents, first: int, last: int, wanted: dict[int, str]
) -> list[RawMessage]:
    query = (
        "SELECT data, timestamp, topic_id FROM messages NOT INDEXED "
        f"WHERE id BETWEEN {first} AND {last} AND topic_id IN ({', '.join(map(str, wanted))})"
    )
    rows = _rows(database, contents, query)
    return [(time, wanted[key], data) for data, time, key in rows if isinstance(data, bytes)]


def _rows(database: sqlite3.Connection, contents: Contents, query: str) -> Iterator[tuple[Any, int, int]]:
    """The rows that come before any damage."""
    try:
        for row in database.execute(query):
            if isinstance(row[1], int):
                yield row
    except sqlite3.DatabaseError:
        contents.warn("the recording was cut off or damaged; the messages before that were recovered")
