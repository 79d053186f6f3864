"""Speeds for a fleet of trains that keep its peak power and its energy low."""
