"""The built-in policies for dispatch, and their parts."""
