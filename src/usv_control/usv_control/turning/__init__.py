"""For vehicles that cannot turn on the spot: their turning circle, and the curves that respect it."""
