"""Readers for maps, traces, sites and counts."""
