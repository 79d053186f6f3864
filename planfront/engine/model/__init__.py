"""What every job is made of: its declaration, scenario, budget, plans and faults."""
