"""The rounds in the router's terms, and their timetables."""
