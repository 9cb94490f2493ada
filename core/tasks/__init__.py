"""Tasks: vehicles create them, and servers compute them."""
