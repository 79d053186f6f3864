"""The links that patrols drive, serve and repeat."""
