"""What scripts/validate.py builds docs/validation.md from."""
