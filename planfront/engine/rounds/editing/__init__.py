"""What is locked, done already or changed by hand, and what differs from an earlier plan."""
