"""State machines that know only what reaches them in messages."""
