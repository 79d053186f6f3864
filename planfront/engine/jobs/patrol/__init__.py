"""Patrols and cash rounds that are cheap, yet differ from one period to the next."""
