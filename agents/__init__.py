"""The agents' state machines: a folder of roles for each protocol, and its declaration."""
