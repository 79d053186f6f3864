"""Formats that only the patrol job reads."""
