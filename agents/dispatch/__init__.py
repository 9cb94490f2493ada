"""Dispatch: which server an RSU gives a task to."""
