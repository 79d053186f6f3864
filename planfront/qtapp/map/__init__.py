"""The map: roads and layers, drawn natively."""
