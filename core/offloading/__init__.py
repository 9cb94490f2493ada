"""Offloading: where each task, or each step of an application, runs."""
