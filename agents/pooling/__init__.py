"""Pooling: vehicles lend their computers to communities, and are paid for it."""
