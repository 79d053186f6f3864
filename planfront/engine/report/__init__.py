"""What people are shown of a plan: tables, handouts, figures and words."""
