"""Themes, icons, and what self-painted widgets share."""
