"""Staff shuttles: choose the stops, then trade cost against the longest ride."""
