"""What a user's own protocol is written with. `fogway.protocols` makes it public."""
