"""The rail job's view, and its own widgets."""
