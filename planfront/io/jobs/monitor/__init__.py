"""The forms that observers bring back."""
