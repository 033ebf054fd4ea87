"""Simulated vehicles, sensors and acoustic channel, and their export to Gazebo."""

from seafleet_sim.gazebo.params import GazeboParams, GuardParams
from seafleet_sim.params import SimulatorParams
from seafleet_sim.plant import Plant
from seafleet_sim.sea import Sea, SeaParams
from seafleet_sim.sensor_models import sensor_models
from seafleet_sim.world import Reading, World, WorldParams

__all__ = [
    "GazeboParams",
    "GuardParams",
    "Plant",
    "Reading",
    "Sea",
    "SeaParams",
    "SimulatorParams",
    "World",
    "WorldParams",
    "sensor_models",
]
