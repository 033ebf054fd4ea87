"""A web page from which to watch and command a fleet. Its public surface is `seafleet console`."""

__all__: list[str] = []
