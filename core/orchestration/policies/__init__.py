"""The built-in policies for orchestration, and their parts."""
