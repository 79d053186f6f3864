"""The forms of file that only the shuttle reads."""
