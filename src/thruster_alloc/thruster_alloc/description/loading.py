"""From a file or a text to a `Vehicle` with thrusters, and an account of what was taken."""

from dataclasses import dataclass
from pathlib import Path
from xml.etree.ElementTree import Element

from seafleet_core import InputError, Thruster, Vehicle, load_vehicle
from seafleet_core.text_files import read_text
from thruster_alloc.description.mechanism import Mechanism, parse_xml
from thruster_alloc.description.packages import MAX_DESCRIPTION_BYTES, expand_xacro, find_model
from thruster_alloc.description.sdf import read_sdf
from thruster_alloc.description.thrusters import (
    LIMITS,
    Found,
    base_link,
    find_thrusters,
    make_thruster,
    thruster_names,
)
from thruster_alloc.description.urdf import read_urdf
from thruster_alloc.params import DescriptionParams

_DEFAULTS = DescriptionParams()


@dataclass(frozen=True)
class Description:
    vehicle: Vehicle
    base_link: str
    sources: tuple[str, ...]  # for each thruster, where it was found
    notes: tuple[str, ...] = ()  # what was assumed or left out
    converted: bool = True  # from URDF, xacro or SDF


def load_description(path: Path | str, params: DescriptionParams = _DEFAULTS) -> Description:
    """A vehicle file, URDF, xacro or SDF, told apart by content."""
    path = Path(path)
    text = read_text(path, MAX_DESCRIPTION_BYTES)
    if not (text.lstrip().startswith("<") or path.suffix.lower() in (".urdf", ".xacro", ".sdf", ".xml")):
        vehicle = load_vehicle(path)
        if not vehicle.thrusters:
            raise InputError(f"{path}: no 'thrusters' section")
        return Description(
            vehicle, "base_link", ("the vehicle file",) * len(vehicle.thrusters), converted=False
        )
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


def _has_macros(root: Element) -> bool:
    return any(element.tag.startswith("xacro:") for element in root.iter())


def _describe(root: Element, params: DescriptionParams, file: Path) -> Description:
    mechanism = _mechanism(root, params, file)
    found = find_thrusters(mechanism, params)
    base = base_link(mechanism, params)
    thrusters = tuple(
        make_thruster(mechanism, each, name, base, params)
        for each, name in zip(found, thruster_names(found), strict=True)
    )
    sources = tuple(f"link {each.link}, by {each.how}" for each in found)
    notes = (
        *mechanism.notes,
        *_assumptions(mechanism, found, base),
        *_assumed_limits(found, thrusters, params),
    )
    return Description(Vehicle(name=mechanism.name, thrusters=thrusters), base, sources, notes)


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


def _assumptions(mechanism: Mechanism, found: list[Found], base: str) -> list[str]:
    shared = {joint.name for joint in mechanism.chain(base)}
    chains = [list(mechanism.chain(each.link)) for each in found]
    moving = [j.name for chain in chains for j in chain[1:] if j.kind != "fixed" and j.name not in shared]
    still = [each.link for each, chain in zip(found, chains, strict=True) if not (chain and chain[0].spins)]
    notes = []
    if moving:
        notes.append(f"Steering joints are taken at zero: {', '.join(dict.fromkeys(moving))}.")
    if still:
        notes.append(f"Without a spinning joint, these push along their own x: {', '.join(still)}.")
    return notes


def _assumed_limits(
    found: list[Found], thrusters: tuple[Thruster, ...], params: DescriptionParams
) -> list[str]:
    notes = []
    for limit in LIMITS:
        lacking = [
            thruster for thruster, each in zip(thrusters, found, strict=True) if limit not in each.settings
        ]
        if lacking and getattr(params, limit) is None:
            assumed = " or ".join(sorted({f"{getattr(thruster, limit):g}" for thruster in lacking}))
            notes.append(
                f"The description has no {limit} for {len(lacking)} of {len(found)} thrusters: "
                f"{assumed} N is assumed. Set description.{limit}."
            )
    return notes
