"""The protocol roles that agents are composed of."""
