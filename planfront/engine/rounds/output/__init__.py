"""A plan as tables and handouts."""
