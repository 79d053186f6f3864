"""A plan as tables, handouts and a decision."""
