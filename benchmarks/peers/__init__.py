"""What Planfront is measured against."""
