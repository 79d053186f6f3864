"""The monitor job's view, and its own widgets."""
