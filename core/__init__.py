"""The pure model: no Ray, no sockets, no files, no wall clock."""
