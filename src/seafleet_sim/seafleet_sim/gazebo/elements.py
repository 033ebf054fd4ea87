"""SDF documents from nested calls."""

from typing import Any
from xml.etree.ElementTree import Element, indent, tostring

SDF_VERSION = "1.9"  # the newest that the libsdformat of Debian 12 and Ubuntu 22.04 reads


def element(tag: str, attributes: dict[str, str] | None = None, /, *parts: Element, **values: Any) -> Element:
    """Each of `values` becomes a child that holds it as text; `parts` follow them."""
    parent = Element(tag, attributes or {})
    for name, value in values.items():
        child = Element(name)
        child.text = _text(value)
        parent.append(child)
    parent.extend(parts)
    return parent


def group(tag: str, /, *parts: Element, **values: Any) -> Element:
    return element(tag, None, *parts, **values)


def named(tag: str, name: str, /, *parts: Element, **values: Any) -> Element:
    return element(tag, {"name": name}, *parts, **values)


def system(library: str, name: str, /, *parts: Element, **values: Any) -> Element:
    """One of Gazebo's own plugins."""
    attributes = {"filename": f"gz-sim-{library}-system", "name": f"gz::sim::systems::{name}"}
    return element("plugin", attributes, *parts, **values)


def xml_text(root: Element) -> str:
    indent(root)
    return f'<?xml version="1.0"?>\n{tostring(root, encoding="unicode")}\n'


def sdf_text(content: Element) -> str:
    return xml_text(element("sdf", {"version": SDF_VERSION}, content))


def _text(value: Any) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, bool):
        return str(value).lower()
    if hasattr(value, "__len__"):
        return " ".join(map(_text, value))
    return f"{value + 0.0:.12g}"
