"""Formats that only one job reads."""
