"""The models and bounds that prove something."""
