"""A fleet in Gazebo Harmonic: the files that describe it, and the cores that supply what Gazebo lacks."""

from seafleet_sim.gazebo.export import BRIDGE_FILE, WORLD_FILE, Export, ExportOptions
from seafleet_sim.gazebo.hull import Hull

__all__ = ["BRIDGE_FILE", "WORLD_FILE", "Export", "ExportOptions", "Hull"]
