"""What each command does. `cli` imports these late, so that `fogway --help` is quick."""
