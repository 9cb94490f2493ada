"""Readers for maps, traces and sites."""
