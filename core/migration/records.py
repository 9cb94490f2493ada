"""What migration puts on record."""

# fogway: compile

from fogway.core.records import Record


class MigrationRequested(Record):
    """A vehicle's decision on migration: each service that should move, and its new host."""

    moves: tuple[tuple[int, int], ...]

    def digest_name(self) -> str:
        return "Wished"


class Answered(Record):
    service: int
    host: int
    latency_ns: int
    migration_ns: int
    wait_ns: int


class Migrated(Record):
    """A service has moved, at its vehicle's wish."""

    vehicle: int
    service: int
    source: int
    target: int

    def map_arrow(self) -> tuple[int, int] | None:
        return self.source, self.target
