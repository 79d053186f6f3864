"""Monitoring tours: observers on foot watch timed events, such as camps leaving."""
