"""Readers, the project file and exporters. Nothing here uses Qt."""
