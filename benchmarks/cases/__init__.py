"""Published and generated scenarios."""
