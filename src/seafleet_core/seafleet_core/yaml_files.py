"""YAML with errors that name the line, and without the traps of YAML 1.1."""

import copy
import functools
import math
import re
from pathlib import Path
from typing import Any

import yaml

from seafleet_core.errors import InputError
from seafleet_core.text_files import read_text

MAX_YAML_BYTES = 5_000_000
MAX_YAML_VALUES = 1_000_000  # with each alias counted in full

_INT, _FLOAT = "tag:yaml.org,2002:int", "tag:yaml.org,2002:float"

# YAML 1.1 takes 1e-3 for text, 045 for 37, 1:30 for 90 and 2026-03-14 for an object; people do not.
_NUMBERS = {
    _INT: re.compile(r"^[-+]?([0-9]+(_[0-9]{3})*|0x[0-9a-fA-F]+)$"),
    _FLOAT: re.compile(
        r"^([-+]?([0-9]+(_[0-9]{3})*(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]+)?"
        r"|[-+]?\.(inf|Inf|INF)|\.(nan|NaN|NAN))$"
    ),
}

# What comes with text that is pasted from a web page, or typed on a Chinese keyboard.
_PASTED = str.maketrans({"\u00a0": " ", "\u3000": " ", "\u200b": "", "\ufeff": "", "\u2212": "-"})


class _Loader(yaml.SafeLoader):
    yaml_implicit_resolvers = {  # noqa: RUF012
        first: [each for each in resolvers if each[0].endswith(("bool", "null", "merge"))]
        for first, resolvers in yaml.SafeLoader.yaml_implicit_resolvers.items()
    }

    def construct_document(self, node: yaml.Node) -> Any:
        if _check(node, {}) > MAX_YAML_VALUES:
            raise yaml.MarkedYAMLError(problem=f"its aliases expand to over {MAX_YAML_VALUES:,} values")
        return super().construct_document(node)

    def construct_decimal(self, node: yaml.ScalarNode) -> int:
        return int(node.value, 16 if "x" in node.value else 10)


class _Dumper(yaml.SafeDumper):
    """One key a line, plain lists in brackets, and no aliases, which ROS refuses."""

    def ignore_aliases(self, data: Any) -> bool:
        return True

    def represent_mapping(self, tag: str, mapping: Any, flow_style: bool | None = None) -> yaml.MappingNode:
        return super().represent_mapping(tag, mapping, flow_style=False)


_Loader.add_constructor(_INT, _Loader.construct_decimal)
for _tag, _pattern in _NUMBERS.items():
    _Loader.add_implicit_resolver(_tag, _pattern, list("-+.0123456789"))
    _Dumper.add_implicit_resolver(_tag, _pattern, list("-+.0123456789"))


def _check(node: yaml.Node, sizes: dict[int, float]) -> float:
    """Refuses a key that is given twice, and counts the values."""
    if isinstance(node, yaml.ScalarNode):
        return 1
    if id(node) not in sizes:
        sizes[id(node)] = math.inf  # what a node that contains itself will find
        children = node.value
        if isinstance(node, yaml.MappingNode):
            _refuse_repeats([key for key, _ in node.value if isinstance(key, yaml.ScalarNode)])
            children = [child for pair in node.value for child in pair]
        sizes[id(node)] = 1 + sum(_check(child, sizes) for child in children)
    return sizes[id(node)]


def _refuse_repeats(keys: list[yaml.ScalarNode]) -> None:
    seen = set()
    for key in keys:
        if key.value in seen:
            raise yaml.MarkedYAMLError(None, None, f"'{key.value}' is given twice", key.start_mark)
        seen.add(key.value)


def parse_yaml(text: str, where: str) -> Any:
    lines = text.translate(_PASTED).rstrip("\0\x1a").split("\n")
    # PyYAML refuses a tab even after a colon or at the end of a line, where it means no more than a space.
    lines = [_tabs_as_spaces(line) if "\t" in line else line for line in lines]
    try:
        return copy.deepcopy(_parsed("\n".join(lines)))
    except yaml.MarkedYAMLError as error:
        raise InputError(_explain(error, lines, where)) from None
    except (yaml.YAMLError, ValueError, KeyError, AttributeError, RecursionError) as error:
        raise InputError(f"{where}: not YAML: {str(error).splitlines()[0]}") from None


@functools.lru_cache(maxsize=32)
def _parsed(text: str) -> Any:
    """Each node of a fleet reads the same few files."""
    return yaml.load(text, _Loader)


def _tabs_as_spaces(line: str) -> str:
    content = line.lstrip()
    if not content or content.startswith("#"):
        return line.replace("\t", " ")
    return line[: -len(content)] + content.replace("\t", " ")


def _explain(error: yaml.MarkedYAMLError, lines: list[str], where: str) -> str:
    if error.problem_mark is None:
        return f"{where}: {error.problem}"
    at = error.problem_mark.line
    opened = error.context_mark.line if error.context_mark else at
    cause = str(error.problem)
    if "\t" in "".join(lines[at : at + 1]):
        cause = "indented with a tab; use spaces"
    elif "another document" in cause:
        cause = "a second document starts here; keep one"
    elif "could not find expected ':'" in cause:
        at, cause = opened, "expected 'key: value', with a plain colon and a space after it"
    elif opened != at and "block" not in str(error.context):
        cause += f"; is a bracket or a quote of line {opened + 1} not closed?"
    return f"{where}, line {at + 1}: {cause}"


def load_yaml(path: Path) -> dict[str, Any]:
    """The mapping that the file holds."""
    content = parse_yaml(read_text(path, MAX_YAML_BYTES), str(path))
    if not isinstance(content, dict):
        found = "nothing" if content is None else "no such lines"
        raise InputError(f"{path}: expected 'key: value' lines, found {found}")
    return content


def load_versioned_yaml(path: Path, newest: int) -> dict[str, Any]:
    """A file in one of Seafleet's own formats, less its `format_version`, which defaults to 1."""
    content = load_yaml(path)
    version = content.pop("format_version", 1)
    if type(version) is not int:
        raise InputError(f"{path}: format_version must be a whole number without quotes, not {version!r}")
    if not 1 <= version <= newest:
        raise InputError(f"{path}: format_version is {version!r}; this Seafleet reads up to {newest}")
    return content


def dump_yaml(content: Any) -> str:
    return yaml.dump(content, Dumper=_Dumper, sort_keys=False, default_flow_style=None, allow_unicode=True)
