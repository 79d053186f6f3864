"""What the patrol and the delivery share: sites, a fleet, their rules, and the cheapest routes."""
