"""Single values in users' files. A `ValueError` from here says what is wrong in the user's terms."""

import re
from datetime import UTC, datetime

_LARGEST = 1e15
_EPOCH_MILLISECONDS_FROM = 1e11
"""As seconds this would be the year 5138; as milliseconds it is 1973."""
_POINT = re.compile(r"POINT\s*\(\s*(\S+)\s+([^\s)]+)\s*\)", re.IGNORECASE)


def number(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        raise ValueError(f"{text[:40]!r} is not a number") from None
    if not abs(value) < _LARGEST:
        raise ValueError(f"{text[:40]!r} is out of range")
    return value


def moment_s(text: str) -> float:
    """Seconds, epoch milliseconds or an ISO 8601 time. One without a zone is read as UTC."""
    try:
        value = number(text.replace(",", "."))
    except ValueError:
        try:
            moment = datetime.fromisoformat(text.replace("/", "-"))
        except ValueError:
            raise ValueError(f"{text[:40]!r} is not a time such as 2014-02-01 00:00:00+01") from None
        return (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp()
    return value / 1000 if value >= _EPOCH_MILLISECONDS_FROM else value


def degrees(lon: float, lat: float) -> tuple[float, float]:
    if abs(lon) > 180 or abs(lat) > 90:
        raise ValueError(f"longitude {lon:g}, latitude {lat:g} is not on Earth (are the two swapped?)")
    return lon, lat


def rome_point(text: str) -> tuple[float, float]:
    """Longitude and latitude from the Rome taxis' POINT(latitude longitude)."""
    found = _POINT.fullmatch(text)
    if not found:
        raise ValueError(f"{text[:60]!r} is not of the form POINT(latitude longitude)")
    return degrees(number(found[2]), number(found[1]))
