"""The decisions, one package each, and the algorithms that make them."""
