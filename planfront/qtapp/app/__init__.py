"""Start the app, and lay out its window."""
