"""Where every vehicle is at a given time."""
