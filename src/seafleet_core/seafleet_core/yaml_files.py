"""YAML with errors that name the line, and without the traps of YAML 1.1."""

import re
from pathlib import Path
from typing import Any

import yaml

from seafleet_core.errors import InputError
from seafleet_core.text_files import read_text

MAX_YAML_BYTES = 5_000_000


class _Loader(yaml.SafeLoader):
    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        seen = set()
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode):
                if key.value in seen:
                    raise yaml.MarkedYAMLError(None, None, f"'{key.value}' is given twice", key.start_mark)
                seen.add(key.value)
        return super().construct_mapping(node, deep)


# YAML 1.1 takes 1e-3 for text; ROS and people take it for a number.
_Loader.add_implicit_resolver(
    "tag:yaml.org,2002:float", re.compile(r"^[-+]?(\d+\.?\d*|\.\d+)[eE][-+]?\d+$"), list("-+.0123456789")
)


def parse_yaml(text: str, where: str) -> Any:
    try:
        return yaml.load(text, _Loader)
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise InputError(f"{where}{line}: {error.problem}") from None
    except (yaml.YAMLError, ValueError, RecursionError) as error:
        raise InputError(f"{where}: not YAML: {str(error).splitlines()[0]}") from None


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
    if type(version) is not int or not 1 <= version <= newest:
        raise InputError(f"{path}: format_version is {version!r}; this Seafleet reads up to {newest}")
    return content


def dump_yaml(content: Any) -> str:
    return yaml.safe_dump(content, sort_keys=False, default_flow_style=None, allow_unicode=True)
