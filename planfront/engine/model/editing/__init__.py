"""What the jobs share when a plan is changed by hand, or planned again."""
