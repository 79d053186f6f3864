"""Slotting by bins and metres walked."""
