"""Virtual time is whole nanoseconds, so that sums of times are exact and ties are real ties."""

NS_PER_S = 1_000_000_000
NEVER = 2**62
"""Later than any run ends, and still small enough to add a time to within 64 bits."""
_NEVER = float(NEVER)  # a float compares with a float several times faster than with a long integer


def to_ns(seconds: float) -> int:
    """Convert a duration; an infinite one becomes `NEVER`."""
    nanoseconds = seconds * NS_PER_S
    return round(nanoseconds) if nanoseconds < _NEVER else NEVER


def to_s(nanoseconds: float) -> float:
    return nanoseconds / NS_PER_S


def until_next(now: int, period_ns: int, first_ns: int) -> int:
    """The wait for a beat of a rhythm. A node that recovers falls in with the others again."""
    return first_ns - now if now <= first_ns else (first_ns - now) % period_ns


def next_multiple(time_ns: int, period_ns: int) -> int:
    """The first multiple of the period that is strictly after the time."""
    return (time_ns // period_ns + 1) * period_ns
