"""The built-in policies for pooling, and their parts."""
