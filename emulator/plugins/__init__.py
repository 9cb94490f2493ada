"""Policies from outside: finding their code, running it, and checking what any policy decides."""
