"""From a file or a text to a `Description`, whatever the format."""

from pathlib import Path
from xml.etree.ElementTree import Element

from seafleet_core import InputError, load_vehicle
from seafleet_core.text_files import read_text
from thruster_alloc.description.mechanism import Mechanism, parse_xml
from thruster_alloc.description.packages import MAX_DESCRIPTION_BYTES, expand_xacro, find_model
from thruster_alloc.description.reading import Description, describe, kind_by_layout
from thruster_alloc.description.sdf import read_sdf
from thruster_alloc.description.urdf import read_urdf
from thruster_alloc.params import DescriptionParams

_DEFAULTS = DescriptionParams()


def load_description(path: Path | str, params: DescriptionParams = _DEFAULTS) -> Description:
    """A vehicle file, URDF, xacro or SDF, told apart by content."""
    path = Path(path)
    text = read_text(path, MAX_DESCRIPTION_BYTES)
    if not (text.lstrip().startswith("<") or path.suffix.lower() in (".urdf", ".xacro", ".sdf", ".xml")):
        return _of_vehicle_file(path, params)
    try:
        root = parse_xml(text)
        if path.suffix.lower() == ".xacro" or _has_macros(root):
            root = parse_xml(expand_xacro(path, params.package_paths, params.xacro_args))
        return _describe(root, params, path)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def parse_description(text: str, params: DescriptionParams = _DEFAULTS) -> Description:
    """URDF or SDF as robot_description carries it."""
    try:
        root = parse_xml(text)
        if _has_macros(root):
            raise InputError("this is xacro; expand it first")
        return _describe(root, params, Path("robot_description"))
    except InputError as error:
        raise InputError(f"robot_description: {error}") from None


def _of_vehicle_file(path: Path, params: DescriptionParams) -> Description:
    vehicle = load_vehicle(path)
    if not vehicle.thrusters:
        raise InputError(f"{path}: no 'thrusters' section")
    notes = []
    kind, why = kind_by_layout(vehicle)
    if params.kind != "auto":
        vehicle = vehicle.updated({"kind": params.kind})
    elif (vehicle.kind, kind) == ("auv", "usv"):
        notes.append(f"Its kind is auv, but {why}. If it is a boat, write 'kind: usv' in the file.")
    sources, fin_sources = (("the vehicle file",) * len(each) for each in (vehicle.thrusters, vehicle.fins))
    return Description(vehicle, "base_link", sources, tuple(notes), converted=False, fin_sources=fin_sources)


def _has_macros(root: Element) -> bool:
    return any(element.tag.startswith("xacro:") for element in root.iter())


def _describe(root: Element, params: DescriptionParams, file: Path) -> Description:
    mechanism = _mechanism(root, params, file)
    try:
        return describe(mechanism, params)
    except InputError as error:
        if not mechanism.not_found:
            raise
        raise InputError(
            f"the included model '{mechanism.not_found[0]}' was not found; "
            f"add its folder to the package paths (without it: {error})"
        ) from None


def _mechanism(root: Element, params: DescriptionParams, file: Path) -> Mechanism:
    def include(uri: str) -> Element | None:
        path = find_model(uri, file, params.package_paths)
        try:
            return parse_xml(read_text(path, MAX_DESCRIPTION_BYTES)) if path else None
        except InputError as error:
            raise InputError(f"include '{uri}': {error}") from None

    if root.tag == "robot":
        return read_urdf(root)
    if root.tag == "sdf":
        return read_sdf(root, include)
    raise InputError(f"expected <robot> or <sdf>, found <{root.tag}>")
