"""Runs a city in virtual time, on one shard or many."""
