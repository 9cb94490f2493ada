"""How a figure's CSV file labels a paired difference.

Users' scripts select rows by this text, so it stays as it is when the words on the axes change.
"""

import re

from fogway.emulator.analysis.units import unit_in_name

_GROUPED = re.compile(r"by_(class|place)\.(?P<group>.+?)\.(?P<figure>response_time_s\.\w+|\w+)")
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


def difference_label(metric: str) -> str:
    bare = metric.removeprefix("measured.")
    title = _TITLES.get(bare, metric)
    if (part := _GROUPED.fullmatch(bare)) and part["figure"] in _TITLES:
        title = f"{part['group']}: {_TITLES[part['figure']]}"
    unit = "" if " " in metric else unit_in_name(metric)
    return f"difference in {title} ({unit})" if unit else f"difference in {title}"
