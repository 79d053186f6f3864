"""Road networks and travel matrices from files and from OpenStreetMap."""
