"""A mission file's text, as lines, JSON or XML, with errors that name the place."""

import contextlib
import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException, ElementTree

from seafleet_core import InputError
from seafleet_core.text_files import read_text
from seafleet_mission.drawing import located

MAX_FILE_BYTES = 20_000_000


def file_text(path: Path) -> str:
    return read_text(path, MAX_FILE_BYTES).rstrip("\0\x1a").replace("\ufeff", "")


def text_lines(path: Path) -> list[tuple[int, str]]:
    """Numbered, without comments and empty lines."""
    lines = enumerate(file_text(path).replace("\u2212", "-").replace("\u200b", "").split("\n"), start=1)
    return [(line, text) for line, raw in lines if (text := raw.partition("#")[0].strip().strip(",;"))]


def split_fields(text: str) -> list[str]:
    """Between tabs, spaces or semicolons a comma is a decimal mark, as in much of Europe."""
    if re.search(r"[^,\s][\s;]+[^,\s]", text):
        return [field.replace(",", ".") for field in re.split(r"[\s;]+", text)]
    return [field.strip() for field in text.split(",")]


def parse_json(text: str) -> dict[str, Any]:
    try:
        content = json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}: not JSON: {error.msg}") from None
    except (ValueError, RecursionError):
        raise InputError("not JSON that can be read: too deeply nested, or a number is too long") from None
    if not isinstance(content, dict):
        raise InputError("it holds no JSON object")
    return content


def parse_xml(text: str) -> Element:
    """Tags come without their namespaces, of which each format has had several."""
    # The text is decoded already, and editors put blank lines before the declaration.
    text = re.sub(r"^(\s*)<\?xml.*?\?>", r"\1", text, count=1, flags=re.DOTALL)
    try:
        root: Element = ElementTree.fromstring(text)
    except ParseError as error:
        raise InputError(f"not XML: {error}") from None
    except DefusedXmlException:
        raise InputError("XML that declares entities is not read") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    return root


@contextlib.contextmanager
def reading(path: Path, kind: str) -> Iterator[None]:
    """Names the file in errors, and reports JSON of the wrong shape as bad input."""
    with located(path.name):
        try:
            yield
        except KeyError as error:
            raise InputError(f"not {kind}: the key {error} is missing") from None
        except (TypeError, AttributeError, IndexError, RecursionError):
            raise InputError(f"not {kind}: a value is of the wrong kind, or a list is too short") from None
