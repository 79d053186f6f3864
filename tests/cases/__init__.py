"""Scenarios that the tests share."""
