"""Tables of bins and aisles, made from location codes, coordinates or a few numbers."""
