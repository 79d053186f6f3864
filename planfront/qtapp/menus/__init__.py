"""The menus, and the questions that they ask."""
