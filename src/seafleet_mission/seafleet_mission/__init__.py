"""Missions, mission files, surveys, the fence and the supervisor."""
