"""The drivers, and how the vehicles' days are shared among them."""
