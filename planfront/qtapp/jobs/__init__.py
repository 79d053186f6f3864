"""How each job looks in the app."""
