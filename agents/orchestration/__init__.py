"""Orchestration: which RSU carries a service connection."""
