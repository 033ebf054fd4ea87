"""Simulated vehicles, sensors and acoustic channel, and their export to Gazebo."""
