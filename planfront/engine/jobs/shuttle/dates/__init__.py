"""A plan for dates: who rides when, the days that are alike, and lines that stay the same."""
