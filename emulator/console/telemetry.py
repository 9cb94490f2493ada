"""What a run publishes about itself. Each frame is complete, so a viewer may miss any number of them."""

import msgspec

LIVE_FILE = "live.msgpack"
"""In a run's folder while it runs; holds the `Scene`."""


class Scene(msgspec.Struct):
    """What does not change during a run, and where to listen for the rest."""

    address: str
    pid: int
    name: str
    about: str
    duration_s: float
    vehicles: int
    has_tasks: bool
    sites: bytes
    """float32 rows of x, y."""
    roads: bytes
    """float32 rows of x, y, x, y."""


class RegionRow(msgspec.Struct, array_like=True):
    rsus: int
    vehicles: int
    completed_hz: float
    p95_s: float | None
    rsu_load: float
    cloudlet_load: float | None
    """None while it is down."""
    plan: tuple[float, int, float] | None
    """With a fleet: the users that are forecast, the fog vehicles posted, and the share promised."""


class Frame(msgspec.Struct):
    phase: str = ""
    """What the run is doing before its first sample; empty afterwards."""
    now_s: float = 0.0
    wall_s: float = 0.0
    created: int = 0
    completed: int = 0
    in_flight: int = 0
    failed: dict[str, int] = {}
    on_time_share: float | None = None
    """Of the measured tasks that have ended; until those begin, of all."""
    measured_from_s: float = 0.0
    rates_hz: list[float] = []
    """Tasks completed a second, in the latest samples."""
    p95s_s: list[float] = []
    percentiles_s: list[float | None] = []
    """p50, p95 and p99 of the latest sample."""
    messages: dict[str, tuple[int, int, int]] = {}
    """Sent, lost and bytes."""
    regions: list[RegionRow] = []
    facts: list[tuple[str, str]] = []
    """A line on each protocol."""
    rsu_loads: list[float] = []
    rsus_down: list[int] = []
    dots: bytes = b""
    """An array of `sights.DOT`."""
