"""Virtual time is whole nanoseconds, so that sums of times are exact and ties are real ties."""

# fogway: compile

from typing import Final

NS_PER_S: Final = 1_000_000_000
NEVER: Final = 1 << 60
"""Later than any run ends. Compiled code keeps integers in a machine word up to four times this."""
_NEVER_AS_FLOAT: Final = float(NEVER)


def to_ns(seconds: float) -> int:
    """Convert a duration; an infinite one becomes `NEVER`."""
    nanoseconds = seconds * NS_PER_S
    return round(nanoseconds) if nanoseconds < _NEVER_AS_FLOAT else NEVER


def to_s(nanoseconds: float) -> float:
    return nanoseconds / NS_PER_S


def until_next(now: int, period_ns: int, first_ns: int) -> int:
    """The wait for a beat of a rhythm. A node that recovers falls in with the others again."""
    return first_ns - now if now <= first_ns else (first_ns - now) % period_ns


def next_multiple(time_ns: int, period_ns: int) -> int:
    """The first multiple of the period that is strictly after the time."""
    return (time_ns // period_ns + 1) * period_ns
