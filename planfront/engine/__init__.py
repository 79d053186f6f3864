"""Models and solvers. Nothing here uses Qt, reads a file or prints."""
