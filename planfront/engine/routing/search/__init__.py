"""The one search for routes: ruin and recreate under simulated annealing."""
