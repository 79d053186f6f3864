"""Simulate one train's run, and meter its energy."""
