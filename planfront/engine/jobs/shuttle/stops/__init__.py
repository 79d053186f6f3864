"""Propose the stops, and choose among them."""
