"""Tracks, rolling stock and recorded runs, from the formats of the railway world."""
