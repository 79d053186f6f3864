"""Scenario, project and result files, and their versions."""
