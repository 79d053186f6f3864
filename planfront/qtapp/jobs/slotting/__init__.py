"""The slotting job's view, and its own widgets."""
