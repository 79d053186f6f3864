"""The delivery job in the window."""
