"""Backgrounds and tiles, to draw under the map."""
