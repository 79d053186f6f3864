"""Roads, snapping, and travel between places."""
