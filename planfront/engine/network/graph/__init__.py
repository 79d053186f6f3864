"""The roads: their links, their rules, and where places meet them."""
