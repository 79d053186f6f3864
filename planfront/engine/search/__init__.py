"""What the jobs' heuristics share."""
