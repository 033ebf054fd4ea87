"""Separation and formations: the layer above the tracker, for boats that share their water."""
