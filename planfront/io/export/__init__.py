"""Write a plan for people and for other programs, with a module for each format."""
