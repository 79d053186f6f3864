"""What stands in the middle of the window beside or in place of the map."""
