"""The built-in policies of offloading."""
