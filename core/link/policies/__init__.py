"""The built-in policies for association, and their parts."""
