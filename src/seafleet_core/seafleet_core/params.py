"""Parameters, written once.

A parameter is a field of a frozen dataclass, made by `param`. Validation, YAML loading, ROS
declarations and the reference tables in the docs all come from that field.
"""

from __future__ import annotations

import dataclasses
import functools
import math
import numbers
import sys
import typing
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from seafleet_core.errors import InputError, suggest

P = TypeVar("P", bound="Params")

REQUIRED: Any = dataclasses.MISSING


@dataclass(frozen=True)
class ParamInfo:
    unit: str
    description: str
    low: float = -math.inf
    high: float = math.inf
    choices: tuple[str, ...] = ()
    live: bool = True

    @property
    def allowed(self) -> str:
        """The choices or the range, in words; empty if anything goes."""
        if self.choices:
            return ", ".join(self.choices)
        if math.isfinite(self.low):
            return f"{self.low:g} to {self.high:g}" if math.isfinite(self.high) else f"≥ {self.low:g}"
        return f"≤ {self.high:g}" if math.isfinite(self.high) else ""


def param(
    default: Any,
    unit: str,
    description: str,
    *,
    low: float = -math.inf,
    high: float = math.inf,
    choices: tuple[str, ...] = (),
    live: bool = True,
) -> Any:
    """A parameter. The bounds are inclusive; `live=False` forbids a change while a node runs."""
    info = ParamInfo(unit, description, low, high, choices, live)
    return dataclasses.field(default=default, metadata={"info": info})


@dataclass(frozen=True)
class Params:
    """Base of all parameter sets; an instance is always valid.

    A field is a bool, int, float or str, another `Params` (a group, whose names are joined with
    dots), a tuple or a `dict[str, ...]` of these, or any of them `| None`. ROS knows only the
    scalars, flat tuples and groups.
    """

    def __post_init__(self) -> None:
        for name, (kind, info) in _fields(type(self)).items():
            object.__setattr__(self, name, _coerce(getattr(self, name), kind, info, name))
        self.check()

    def check(self) -> None:
        """Override to raise `InputError` for values that do not go together."""

    @classmethod
    def from_mapping(cls: type[P], values: Mapping[str, Any], where: str = "") -> P:
        """From nested or dotted keys. `where`, usually a file, leads any error message."""
        try:
            return _build(cls, values)
        except InputError as error:
            raise InputError(f"{where}: {error}" if where else str(error)) from None

    def updated(self: P, values: Mapping[str, Any], where: str = "") -> P:
        return self.from_mapping(merge(self.to_mapping(), values), where)

    def to_mapping(self) -> dict[str, Any]:
        """Nested plain values, fit for YAML."""
        return {name: _plain(getattr(self, name)) for name in _fields(type(self))}

    def describe(self, prefix: str = "") -> Iterator[tuple[str, Any, Any, ParamInfo]]:
        """(dotted name, value, type, info) of each parameter, groups unfolded."""
        for name, (kind, info) in _fields(type(self)).items():
            value = getattr(self, name)
            if isinstance(value, Params):
                yield from value.describe(f"{prefix}{name}.")
            else:
                yield prefix + name, value, kind, info


def flatten(values: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """Nested keys as dotted ones."""
    flat: dict[str, Any] = {}
    for key, value in values.items():
        if isinstance(value, Mapping):
            flat.update(flatten(value, f"{prefix}{key}."))
        else:
            flat[f"{prefix}{key}"] = value
    return flat


def merge(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """`base` with `changes`, whose keys may be nested or dotted, laid over it."""
    merged = dict(base)
    for key, value in changes.items():
        head, _, rest = str(key).partition(".")
        if rest:
            value = {rest: value}
        if isinstance(value, Mapping):
            old = merged.get(head)
            value = merge(old if isinstance(old, Mapping) else {}, value)
        merged[head] = value
    return merged


def _read_fields(cls: type) -> dict[str, tuple[Any, ParamInfo]]:
    kinds = typing.get_type_hints(cls)
    return {
        field.name: (kinds[field.name], field.metadata.get("info", ParamInfo("", "")))
        for field in dataclasses.fields(cls)
    }


_fields: Callable[[type], dict[str, tuple[Any, ParamInfo]]] = functools.cache(_read_fields)


def _build(cls: type[P], values: Mapping[str, Any]) -> P:
    given = merge({}, values)
    for name in given:
        if name not in _fields(cls):
            raise InputError(f"unknown key '{name}'; {suggest(name, _fields(cls))}")
    for field in dataclasses.fields(cls):
        if field.name not in given:
            if field.default is REQUIRED and field.default_factory is REQUIRED:
                raise InputError(f"'{field.name}' is missing")
        elif isinstance(field.default, Params) and isinstance(given[field.name], Mapping):
            # A group keeps the defaults that its owner gave it.
            given[field.name] = merge(field.default.to_mapping(), given[field.name])
    return cls(**given)


def _coerce(value: Any, kind: Any, info: ParamInfo, name: str) -> Any:
    origin, inner = typing.get_origin(kind), typing.get_args(kind)
    if type(None) in inner:
        return None if value is None else _coerce(value, inner[0], info, name)
    if origin is tuple:
        return _coerce_tuple(value, inner, info, name)
    if origin is dict:
        items = _mapping(value, name).items()
        return {str(key): _coerce(item, inner[1], info, f"{name}.{key}") for key, item in items}
    if kind is Any:
        return value
    if issubclass(kind, Params):
        return value if isinstance(value, kind) else kind.from_mapping(_mapping(value, name), name)
    if kind is bool:
        if not isinstance(value, bool | np.bool_):
            raise InputError(f"{name} must be true or false, not {value!r}")
        return bool(value)
    if kind is str:
        if not isinstance(value, str):
            raise InputError(f"{name} must be text, not {value!r}")
        if info.choices and value not in info.choices:
            raise InputError(f"{name} cannot be '{value}'; {suggest(value, info.choices)}")
        return value
    return _coerce_number(value, kind, info, name)


def _mapping(value: Any, name: str) -> Mapping[str, Any]:
    if not isinstance(value, Mapping):
        raise InputError(f"{name} must hold 'key: value' entries, not {value!r}")
    return value


def _coerce_tuple(value: Any, inner: tuple[Any, ...], info: ParamInfo, name: str) -> tuple[Any, ...]:
    if isinstance(value, str | Mapping) or not hasattr(value, "__len__"):
        raise InputError(f"{name} must be a list, not {value!r}")
    kinds = inner[:1] * len(value) if inner[-1] is Ellipsis else inner
    if len(value) != len(kinds):
        raise InputError(f"{name} must have {len(kinds)} values, not {len(value)}")
    return tuple(_coerce(item, kinds[i], info, f"{name}[{i}]") for i, item in enumerate(value))


def _coerce_number(value: Any, kind: type, info: ParamInfo, name: str) -> Any:
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if not (is_number and abs(value) <= sys.float_info.max):
        raise InputError(f"{name} must be a finite number, not {value!r}")
    number = kind(value)
    if kind is int and number != value:
        raise InputError(f"{name} must be a whole number, not {value!r}")
    if not info.low <= number <= info.high:
        bound = f"at least {info.low:g}" if number < info.low else f"at most {info.high:g}"
        raise InputError(f"{name} must be {bound} {info.unit}".rstrip() + f", not {number:g}")
    return number


def _plain(value: Any) -> Any:
    if isinstance(value, Params):
        return value.to_mapping()
    if isinstance(value, tuple):
        return [_plain(item) for item in value]
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    return value
