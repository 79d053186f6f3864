"""The source paper's own methods."""
