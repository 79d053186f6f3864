"""What the planner fixes or changes by hand, and what differs from an earlier plan."""
