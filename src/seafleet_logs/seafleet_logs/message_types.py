"""Message types without ROS: their definitions, blank instances and decoders."""

import contextlib
import functools
import os
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
from rosbags.interfaces import Nodetype
from rosbags.serde import SerdeError
from rosbags.typesys import Stores, TypesysError, get_types_from_idl, get_types_from_msg, get_typestore
from rosbags.typesys.store import Typestore

from seafleet_core import InputError
from seafleet_core.text_files import read_text
from seafleet_logs.storage import Channel
from seafleet_logs.storage.autopilot import records
from seafleet_logs.vendor_types import vendor_definitions

SEARCH_PATH = "SEAFLEET_MSG_PATH"

_MAX_DEFINITION_BYTES = 1_000_000
_IDL_SEPARATOR = re.compile(r"^={80}\nIDL: .*\n", re.MULTILINE)
_ARRAY_TYPES = {"byte": "uint8", "char": "uint8", "octet": "uint8"}
_ZEROS = {"bool": False, "string": "", "float32": 0.0, "float64": 0.0}


def full_name(name: str) -> str:
    """`nav_msgs/Odometry`, as ROS 1 has it, becomes `nav_msgs/msg/Odometry`."""
    return name.replace("/", "/msg/") if name.count("/") == 1 else name


def store_with(name: str, distribution: Stores = Stores.ROS2_JAZZY) -> Typestore:
    """A store that has this type: a standard one, one of ours, or one whose .msg file can be found."""
    store = _store(distribution)
    if name not in store.fielddefs:
        path = _find_definition(name)
        try:
            types = get_types_from_msg(read_text(path, _MAX_DEFINITION_BYTES), name)
        except TypesysError:
            raise InputError(f"{path}: not a message definition") from None
        for nested in _nested_types(types[name][1]):
            store_with(nested, distribution)
        store.register(types)
    return store


def blank(name: str) -> Any:
    """A message of zeros and empty sequences, in which a quaternion is the identity."""
    store = store_with(name)
    message: Any = store.types[name](*(_blank_field(field) for _, field in store.fielddefs[name][1]))
    if name == "geometry_msgs/msg/Quaternion":
        message.w = 1.0
    return message


@functools.lru_cache(maxsize=256)
def decoder(name: str, serialization: str, definition: str) -> Callable[[bytes], Any]:
    """By the definition that was recorded, so that a type may change between releases."""
    if serialization not in ("cdr", "ros1"):
        raise InputError(f"messages are serialised as {serialization!r}; only cdr and ros1 can be read")
    if serialization == "cdr" and not definition.strip() and (known := vendor_definitions(name)):
        return functools.partial(_first_that_fits, [decoder(name, serialization, each) for each in known])
    # Recorders from Iron on store definitions.
    store = _recorded_store(name, definition) if definition.strip() else store_with(name, Stores.ROS2_HUMBLE)
    decode = store.deserialize_cdr if serialization == "cdr" else store.deserialize_ros1
    return functools.partial(decode, typename=name)


def decoder_of(channel: Channel) -> Callable[[bytes], Any]:
    if channel.serialization == records.SERIALIZATION:
        return records.decoder(channel.definition)
    return decoder(full_name(channel.type), channel.serialization, channel.definition)


def _first_that_fits(decoders: list[Callable[[bytes], Any]], data: bytes) -> Any:
    for decode in decoders[:-1]:
        with contextlib.suppress(SerdeError, IndexError):
            return decode(data)
    return decoders[-1](data)


@functools.cache
def _store(distribution: Stores) -> Typestore:
    return get_typestore(distribution)


def _recorded_store(name: str, definition: str) -> Typestore:
    store = get_typestore(Stores.EMPTY)
    try:
        if _IDL_SEPARATOR.search(definition) or re.search(r"^\s*module \w+\s*{", definition, re.MULTILINE):
            parts = filter(str.strip, _IDL_SEPARATOR.split(definition))
            types = {key: value for part in parts for key, value in get_types_from_idl(part).items()}
        else:
            types = get_types_from_msg(definition, name)
        store.register(types)
        store.get_msgdef(name)
    except (TypesysError, KeyError, SyntaxError, RecursionError):
        raise InputError(f"the recorded definition of {name} is incomplete or cannot be parsed") from None
    return store


def _find_definition(name: str) -> Path:
    if re.fullmatch(r"\w+/msg/\w+", name):
        package, _, stem = name.split("/")
        for folder in _definition_folders(package):
            if (path := folder / f"{stem}.msg").is_file():
                return path
    raise InputError(
        f"no definition of {name}; source the workspace that has it, "
        f"or set {SEARCH_PATH} to a folder that holds {name}.msg"
    )


def _definition_folders(package: str) -> Iterator[Path]:
    here = Path(__file__).resolve().parent
    if package == "seafleet_msgs":
        yield here / "interfaces" / "msg"  # in a wheel
        yield here.parents[1] / package / "msg"  # in a checkout
        for prefix in here.parents[1:6]:  # in a colcon install space, merged or not
            yield prefix / "share" / package / "msg"
            yield prefix / package / "share" / package / "msg"
    for variable, below in ((SEARCH_PATH, ""), ("AMENT_PREFIX_PATH", "share")):
        for folder in filter(None, os.environ.get(variable, "").split(os.pathsep)):
            yield Path(folder, below, package, "msg")


def _nested_types(fields: list[Any]) -> Iterator[str]:
    for _, (kind, detail) in fields:
        if kind in (Nodetype.ARRAY, Nodetype.SEQUENCE):
            kind, detail = detail[0]
        if kind == Nodetype.NAME:
            yield detail


def _blank_field(field: Any) -> Any:
    kind, detail = field
    if kind == Nodetype.BASE:
        return _ZEROS.get(detail[0], 0)
    if kind == Nodetype.NAME:
        return blank(detail)
    item, length = detail[0], detail[1] if kind == Nodetype.ARRAY else 0
    if item[0] == Nodetype.BASE and item[1][0] != "string":
        return np.zeros(length, dtype=_ARRAY_TYPES.get(item[1][0], item[1][0]))
    return [_blank_field(item) for _ in range(length)]
