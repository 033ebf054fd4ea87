"""A vehicle from its own description: a vehicle file, URDF, xacro or SDF."""

from thruster_alloc.description.loading import load_description, parse_description
from thruster_alloc.description.reading import Description
from thruster_alloc.description.writing import still_lacking, vehicle_file_text

__all__ = ["Description", "load_description", "parse_description", "still_lacking", "vehicle_file_text"]
