"""Shortest paths, one at a time or as a matrix."""
