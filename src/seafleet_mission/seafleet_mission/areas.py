"""From a drawing's shapes to a fence, or to an area to survey."""

from typing import Any

import shapely

from seafleet_core import Datum, InputError
from seafleet_core.waters import Waters
from seafleet_mission.drawing import Drawing, Role, Shape, located


def waters_of(drawing: Drawing, datum: Datum) -> Waters:
    """A vehicle must be inside every fence, as an autopilot has it. Holes are keep-out areas."""
    with located(drawing.source):
        fences, keep_out = _polygons(drawing, datum, "fence")
        if not fences and not keep_out:
            raise InputError("there is no polygon or circle to make a fence of")
        if not fences:
            return Waters(None, [area.exterior.coords for area in keep_out])
        inside = shapely.intersection_all(fences) if len(fences) > 1 else fences[0]
        if inside.is_empty or inside.geom_type != "Polygon":
            raise InputError(
                f"its {len(fences)} fences share no single piece of water; keep one, or name others keep-out"
            )
        if len(fences) > 1:
            drawing.remarks.append(f"vehicles keep to the water that its {len(fences)} fences share")
        rings = [*inside.interiors, *(area.exterior for area in keep_out)]
        return Waters(inside.exterior.coords, [ring.coords for ring in rings])


def survey_area(drawing: Drawing, datum: Datum) -> Any:
    """A shapely polygon, or several, in metres."""
    with located(drawing.source):
        areas, keep_out = _polygons(drawing, datum, "area")
        if not areas:
            raise InputError("there is no polygon to survey")
        return (
            shapely.union_all(areas).difference(shapely.union_all(keep_out))
            if keep_out
            else shapely.union_all(areas)
        )


def _polygons(drawing: Drawing, datum: Datum, role: Role) -> tuple[list[Any], list[Any]]:
    """Those of that role, or failing that of the other; and the keep-out areas."""
    keep_out = [shape.polygon(datum) for shape in drawing.shapes if shape.role == "keep_out"]
    others = [shape for shape in drawing.shapes if shape.role != "keep_out"]
    shapes: list[Shape] = [shape for shape in others if shape.role == role] or others
    if role == "fence" and len(shapes) < len(others):
        drawing.unused["areas other than the fence"] = len(others) - len(shapes)
    polygons, outer = [shape.polygon(datum) for shape in shapes], []
    for shape, polygon in zip(shapes, polygons, strict=True):
        # Most drawing tools cannot make a hole, so people draw an island as a second polygon.
        if shape.role == "area" and any(other.contains_properly(polygon) for other in polygons):
            drawing.remarks.append(f"{shape.label} lies inside another polygon, and is taken as a hole in it")
            keep_out.append(polygon)
        else:
            outer.append(polygon)
    return outer, keep_out
