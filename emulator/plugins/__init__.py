"""Policies and protocols from outside: finding their code, running it, and checking what they do."""
