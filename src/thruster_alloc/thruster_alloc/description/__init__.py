"""A vehicle's thrusters from its own description: a vehicle file, URDF, xacro or SDF."""

from thruster_alloc.description.loading import Description, load_description, parse_description

__all__ = ["Description", "load_description", "parse_description"]
