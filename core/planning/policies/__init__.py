"""The built-in policies for planning, and their parts."""
