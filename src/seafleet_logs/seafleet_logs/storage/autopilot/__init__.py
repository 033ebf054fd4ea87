"""The logs that autopilots and ground stations write, read as bags: each kind of message is a topic."""
