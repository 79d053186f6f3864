"""Read planners' files into tables and roads."""
