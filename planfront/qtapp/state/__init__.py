"""What is open, and the edits to it. Nothing here uses Qt."""
