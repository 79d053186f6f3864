"""Formats that only the delivery job reads."""
