"""Metrics and keys in words, with the units that their names carry."""

import re

_GROUPED = re.compile(r"by_(class|place)\.(?P<group>.+?)\.(?P<figure>response_time_s\.\w+|\w+)")
_SHARE = "share of 1"
_TITLES = {
    "on_time_share": "tasks on time",
    "response_time_s.mean": "mean response time",
    "response_time_s.p95": "p95 response time",
    "tasks.failed_share": "failed tasks",
    "pooling.utility_mu": "pooling utility",
    "dispatch.cloudlet_servers_needed": "cloudlet servers needed",
    "radio.service_capability": "service capability",
    "radio.throughput_bps": "throughput",
    "services.latency_mean_s": "service latency",
    "services.deadline_rate": "service requests in time",
    "services.on_time_share": "service requests on time",
    "services.unanswered_share": "unanswered requests",
    "failed_share": "failed tasks",
    **dict.fromkeys(("not_completed_share", "tasks.not_completed_share"), "failed or unfinished tasks"),
    "planning.unserved_share": "unserved SLA tasks",
    "planning.profit_mu": "fleet profit",
    "planning.service_rate": "fleet's service rate",
    "energy.per_task_j": "energy per task",
    "vehicle_energy_j": "energy at the vehicle",
    "price_mu": "price of a task",
    "chosen_share": "share of the choices",
}
ON_TIME = "measured.on_time_share"
HEADLINES = (
    ON_TIME,
    "measured.response_time_s.mean",
    "measured.response_time_s.p95",
    "measured.pooling.utility_mu",
    "measured.dispatch.cloudlet_servers_needed",
    "measured.radio.service_capability",
    "measured.radio.throughput_bps",
    "measured.services.on_time_share",
    "measured.services.latency_mean_s",
    "measured.planning.service_rate",
    "measured.planning.profit_mu",
    "energy.per_task_j",
)
_ENDINGS = {
    "_bps_hz": "bit/s/Hz",
    "_mu_per_s": "MU/s",
    "_s_per_km": "s/km",
    "_s": "s",
    "_hz": "1/s",
    "_bps": "bit/s",
    "_mps": "m/s",
    "_m": "m",
    "_mu": "MU",
    "_j": "J",
    "_w": "W",
    "_db": "dB",
    "_dbm": "dBm",
    "bytes": "B",
    **dict.fromkeys(("_share", "_rate", "capability", "serviceability", "availability"), _SHARE),
    **dict.fromkeys(("loss", "within_ms", "within_own_limit"), _SHARE),
    "smape": "ratio",
}


def unit_of(name: str) -> str:
    """Empty for a count. A table may carry the unit for its entries, as in `response_time_s.p95`."""
    for part in reversed(name.split(".")):
        if unit := next((unit for ending, unit in _ENDINGS.items() if part.endswith(ending)), ""):
            return unit
    return ""


def title_of(name: str) -> str:
    bare = name.removeprefix("measured.")
    if (part := _GROUPED.fullmatch(bare)) and part["figure"] in _TITLES:
        return f"{part['group']}: {_TITLES[part['figure']]}"
    return _TITLES.get(bare) or _TITLES.get(f"radio.{name}", name)  # the time series has these without it


def label_of(name: str) -> str:
    """What is in words already stays as it is."""
    unit = "" if " " in name else unit_of(name)
    return f"{title_of(name)} ({unit})" if unit else title_of(name)
