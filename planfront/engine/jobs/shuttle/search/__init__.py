"""The heuristics, which find good plans and prove nothing."""
