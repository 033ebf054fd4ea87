"""CDR for messages without sequences, in one `struct` call: several times faster than field by field."""

import functools
import operator
import struct
import sys
from collections.abc import Callable, Iterator
from typing import Any

from rosbags.interfaces import Nodetype

from seafleet_logs.message_types import store_with

_CODES = {
    "bool": "?",
    "int8": "b",
    "uint8": "B",
    "int32": "i",
    "uint32": "I",
    "int16": "h",
    "uint16": "H",
    "float64": "d",
}
_STRING, _DOUBLES = "string", "doubles"
_HEADER = b"\x00\x01\x00\x00"  # little-endian CDR


class _NotFlatError(Exception):
    pass


@functools.cache
def serializer(name: str) -> Callable[[Any], bytes | memoryview]:
    """For messages of `rosbags`, to which any type that is not flat is left."""
    try:
        if sys.byteorder == "little":
            return _FlatSerializer(list(_fields(name, "")))
    except _NotFlatError:
        pass
    return functools.partial(store_with(name).serialize_cdr, typename=name)


def _fields(name: str, prefix: str) -> Iterator[tuple[str, str, int]]:
    """(dotted attribute, kind, length of an array)"""
    fields: Any = store_with(name).fielddefs[name][1]
    for field, (kind, detail) in fields:
        if kind == Nodetype.NAME:
            yield from _fields(detail, f"{prefix}{field}.")
        elif kind == Nodetype.BASE and detail[0] == _STRING:
            yield prefix + field, _STRING, 0
        elif kind == Nodetype.BASE and detail[0] in _CODES:
            yield prefix + field, _CODES[detail[0]], 0
        elif kind == Nodetype.ARRAY and detail[0] == (Nodetype.BASE, ("float64", 0)):
            yield prefix + field, _DOUBLES, detail[1]
        else:
            raise _NotFlatError


class _FlatSerializer:
    def __init__(self, fields: list[tuple[str, str, int]]) -> None:
        self._fields = fields
        # The extra attribute makes the result a tuple even for a single field.
        self._values = operator.attrgetter(*(path for path, _, _ in fields), "__msgtype__")
        self._strings = [i for i, (_, kind, _) in enumerate(fields) if kind == _STRING]
        self._arrays = [(i, length) for i, (_, kind, length) in enumerate(fields) if kind == _DOUBLES]
        self._layout = functools.lru_cache(maxsize=256)(self._make_layout)

    def __call__(self, message: Any) -> bytes:
        *values, _ = self._values(message)
        sizes = []
        for i in self._strings:
            text = values[i].encode()
            values[i] = (len(text) + 1).to_bytes(4, "little") + text
            sizes.append(len(text) + 5)  # with its length before it and a zero after it
        for i, length in self._arrays:
            values[i] = values[i].astype("<f8", copy=False).reshape(length).tobytes()
        return _HEADER + self._layout(*sizes).pack(*values)

    def _make_layout(self, *string_sizes: int) -> struct.Struct:
        """Each field is aligned to its size, counted from the end of the header."""
        layout, sizes = "<", iter(string_sizes)
        for _, kind, length in self._fields:
            if kind == _STRING:
                alignment, code = 4, f"{next(sizes)}s"
            elif kind == _DOUBLES:
                alignment, code = 8, f"{8 * length}s"
            else:
                alignment, code = struct.calcsize(kind), kind
            layout += "x" * (-struct.calcsize(layout) % alignment) + code
        return struct.Struct(layout)
