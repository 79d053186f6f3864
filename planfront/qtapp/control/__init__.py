"""The controller that widgets call and listen to, and the operations on it."""
