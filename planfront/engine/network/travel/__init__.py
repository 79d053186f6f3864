"""Distances, times and directions between a scenario's places."""
