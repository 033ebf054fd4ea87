"""The seafleet command: simulation, replay, analysis, tuning and reports."""
