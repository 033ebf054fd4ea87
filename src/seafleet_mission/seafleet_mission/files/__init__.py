"""Mission files from ground stations and maps: read by `read_path` and `read_areas`."""

from seafleet_mission.files.reading import SUFFIXES, read_areas, read_path

__all__ = ["SUFFIXES", "read_areas", "read_path"]
