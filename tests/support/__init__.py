"""What the tests use to drive the product and to read its output."""
