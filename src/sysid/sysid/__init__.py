"""Identification of a vehicle's horizontal model, and the manoeuvres for it."""
