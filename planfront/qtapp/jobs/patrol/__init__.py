"""The patrol job's view, and its own widgets."""
