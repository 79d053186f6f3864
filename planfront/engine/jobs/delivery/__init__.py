"""Deliveries and collections: the cheapest routes, against balanced or compact ones."""
