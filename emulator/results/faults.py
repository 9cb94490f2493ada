"""The faults of a run, as its summary lists them."""

from typing import Any

from fogway.core.city import City
from fogway.core.clock import to_s


def describe_faults(city: City, now_ns: int) -> list[dict[str, Any]]:
    """Those that have begun. One that still lasts ends with the run."""
    described = []
    for episode in city.faults:
        if episode.start_ns < now_ns:
            fault = episode.fault
            entry: dict[str, Any] = {
                "kind": fault.kind,
                "label": episode.label,
                "start_s": to_s(episode.start_ns),
                "end_s": to_s(min(episode.end_ns, now_ns)),
                "of": fault.subject,
                "number": episode.number,
            }
            if fault.kind == "surge":
                x_m, y_m = city.layout.sites[episode.number].tolist()
                entry |= {"x_m": x_m, "y_m": y_m, "radius_m": fault.radius_m}
            described.append(entry)
    return described
