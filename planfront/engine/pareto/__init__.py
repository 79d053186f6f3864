"""Fronts and the methods that find them. Nothing here knows a job; all is minimised."""
