"""The shuttle job's view, and its own widgets."""
