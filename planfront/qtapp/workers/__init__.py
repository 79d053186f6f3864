"""The child processes, and the messages to them."""
