"""The agenda job's view, and its own widgets."""
