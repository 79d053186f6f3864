"""What the views of the patrol and of the delivery share."""
