"""Everything that touches the world: processes, sockets, files and the terminal."""
