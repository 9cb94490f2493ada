"""The scenario's tables that belong to no protocol, and the building blocks of all tables."""
