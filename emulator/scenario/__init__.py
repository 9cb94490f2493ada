"""From what the user typed to a city that is ready to run."""
