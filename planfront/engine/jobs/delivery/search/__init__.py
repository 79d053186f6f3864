"""Deliveries on the router: their trips, and the front of cost against the second goal."""
