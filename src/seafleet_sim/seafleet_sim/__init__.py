"""Simulated vehicles, sensors and acoustic channel, and their export to Gazebo."""

from seafleet_sim.plant import Plant
from seafleet_sim.sensor_models import sensor_models

__all__ = ["Plant", "sensor_models"]
