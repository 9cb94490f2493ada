"""The built-in policies for migration, and their parts."""
