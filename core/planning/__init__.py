"""Planning: where a rented fleet of fog vehicles goes, and whom it serves."""
