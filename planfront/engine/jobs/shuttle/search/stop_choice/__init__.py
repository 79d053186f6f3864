"""Choosing stops within the router's moves: a visit is made while riders use it."""
