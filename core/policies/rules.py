"""What makes a decision valid. Each check gives the decision in the form that agents use, or raises.

Association, pooling and migration are decided by every vehicle, over a handful of choices. Their checks use
Python's lists, which at that size are several times quicker than arrays.
"""

import reprlib
from collections.abc import Sequence

import numpy as np

from fogway.core.arrays import Floats, Ints
from fogway.core.policies.association import Candidate
from fogway.core.policies.dispatch import Flows, Region
from fogway.core.policies.migration import Outlook
from fogway.core.policies.orchestration import Cells
from fogway.core.policies.planning import Deployment, Prospect
from fogway.core.policies.pooling import OUT, Market

_SLACK = 1e-5
"""Relative; room for solvers' tolerances and for single precision."""


class BrokenRuleError(Exception):
    def __init__(self, finding: str, rule: str) -> None:
        super().__init__(finding, rule)


def check_association(candidates: Sequence[Candidate], rsu: object) -> int:
    if type(rsu) is int or isinstance(rsu, np.integer):
        for candidate in candidates:
            if candidate.rsu == rsu:
                return candidate.rsu
    raise BrokenRuleError(
        f"it chose {_shown(rsu)} from the RSUs {[each.rsu for each in candidates]}",
        "Return the `rsu` of one of the candidates.",
    )


def check_orchestration(cells: Cells, answer: object) -> Ints:
    node_of = _whole(answer, len(cells.node_of), "a node for each connection")
    for row in np.flatnonzero(node_of != cells.node_of).tolist():
        if not (0 <= node_of[row] < len(cells.capacity) and cells.blocks[row, node_of[row]]):
            raise BrokenRuleError(
                f"it moved connection {row} to node {node_of[row]}, which is out of its reach",
                "A connection may go only to a node where `cells.blocks` is above 0.",
            )
    loads = cells.loads(node_of)
    for node in np.flatnonzero(loads > np.maximum(cells.capacity, cells.loads(cells.node_of))):
        raise BrokenRuleError(
            f"it put {loads[node]:,} blocks on node {node}, which has {cells.capacity[node]:,}",
            "No node may be loaded beyond its `cells.capacity`.",
        )
    return node_of


def check_pooling(market: Market, answer: object) -> Ints:
    profile = _whole(answer, len(market.resources), "a community or OUT for each vehicle")
    members = [(vehicle, joined) for vehicle, joined in enumerate(profile.tolist()) if joined != OUT]
    pooled, resources = market.others.tolist(), market.resources.tolist()
    for vehicle, joined in members:
        if not (0 <= joined < len(pooled) and market.dwell_time_s.item(vehicle, joined) > 0):
            raise BrokenRuleError(
                f"it put vehicle {vehicle} in community {joined}, which is out of its range",
                "A vehicle may join only where its `market.dwell_time_s` is above 0, or stay OUT.",
            )
        pooled[joined] += resources[vehicle]
    for vehicle, joined in members:
        if market.tolerance.item(vehicle, joined) < pooled[joined] * (1 - _SLACK):
            raise BrokenRuleError(
                f"it put vehicle {vehicle} in community {joined}, where it makes a loss",
                "No member may make a loss; `settled(market, profile)` takes out those that would.",
            )
    return profile


def check_dispatch(region: Region, flows: object) -> Flows:
    if not isinstance(flows, Flows):
        raise BrokenRuleError(f"it returned {_shown(flows)}", "Return Flows, as `region.fill` does.")
    rsus, noise_hz = len(region.arrival_hz), _SLACK * float(region.arrival_hz.sum())
    between_hz = _rates(flows.between_hz, (rsus, rsus), "between_hz", noise_hz)
    cloudlet_hz = _rates(flows.cloudlet_hz, (rsus,), "cloudlet_hz", noise_hz)
    station_hz = _rates(flows.station_hz, region.limit_hz.shape, "station_hz", noise_hz)
    sent_hz, taken_hz = between_hz.sum(axis=1) + cloudlet_hz, between_hz.sum(axis=0)
    for rsu in np.flatnonzero(abs(sent_hz - region.arrival_hz) > noise_hz):
        raise BrokenRuleError(
            f"it sent on {sent_hz[rsu]:g} of the {region.arrival_hz[rsu]:g} tasks/s of RSU {rsu}",
            "An RSU's row of `between_hz` and its `cloudlet_hz` must add up to its `arrival_hz`.",
        )
    served_hz = region.by_rsu(station_hz)
    for rsu in np.flatnonzero(abs(served_hz - taken_hz) > noise_hz):
        raise BrokenRuleError(
            f"it sent {taken_hz[rsu]:g} tasks/s to RSU {rsu}, and {served_hz[rsu]:g} to its stations",
            "An RSU's column of `between_hz` must add up to the `station_hz` of its stations.",
        )
    for station in np.flatnonzero(station_hz > region.limit_hz + noise_hz):
        raise BrokenRuleError(
            f"it gave {station_hz[station]:g} tasks/s to station {station}, "
            f"whose limit is {region.limit_hz[station]:g}",
            "No fog station may get more than its `region.limit_hz`.",
        )
    return Flows(between_hz, cloudlet_hz, station_hz)


def check_migration(outlook: Outlook, answer: object) -> Ints:
    homes = outlook.services.home.tolist()
    chosen = _whole(answer, len(homes), "a host for each service")
    if (hosts := chosen.tolist()) != homes:
        heard = outlook.hosts.heard.tolist()
        for service, host in enumerate(hosts):
            if host != homes[service] and not (0 <= host < len(heard) and heard[host]):
                raise BrokenRuleError(
                    f"it moved service {service} to host {host}, which the vehicle does not hear",
                    "A service stays at its `services.home`, or goes to a host that is `hosts.heard`.",
                )
    return chosen


def check_planning(prospect: Prospect, plan: object) -> Deployment:
    if not isinstance(plan, Deployment):
        raise BrokenRuleError(f"it returned {_shown(plan)}", "Return a Deployment.")
    regions = len(prospect.users)
    posts = _whole(plan.posts, len(prospect.travel_mu), "`posts` with a region for each fog vehicle")
    for vehicle in np.flatnonzero((posts < 0) | (posts > regions)):
        raise BrokenRuleError(
            f"it posted fog vehicle {vehicle} to {posts[vehicle]}",
            f"A post is a region from 0 to {regions - 1}, or {regions} for the depot.",
        )
    shares = _array(plan.shares)
    if shares.shape != (regions,) or shares.dtype.kind not in "biuf" or not (abs(shares - 0.5) <= 0.5).all():
        raise BrokenRuleError(
            f"its shares are {_shown(plan.shares)}",
            f"Give each of the {regions} regions a share from 0 to 1.",
        )
    return Deployment(posts, shares.astype(float))


def _whole(answer: object, count: int, what: str) -> Ints:
    array = answer if type(answer) is np.ndarray else _array(answer)
    if array.shape != (count,) or (count and array.dtype.kind not in "iu"):
        raise BrokenRuleError(f"it gave {_shown(answer)}", f"Return {what}: here, a row of {count} integers.")
    return array.astype(np.int64, copy=False)


def _rates(rates_hz: Floats, shape: tuple[int, ...], name: str, noise_hz: float) -> Floats:
    if rates_hz.shape != shape:
        raise BrokenRuleError(f"its {name} has the shape {rates_hz.shape}", f"Here it must be {shape}.")
    for rate_hz in rates_hz[~(np.isfinite(rates_hz) & (rates_hz >= -noise_hz))]:
        raise BrokenRuleError(f"its {name} holds {rate_hz:g}", "A flow is finite and not negative.")
    return np.where(rates_hz < 0, 0, rates_hz)


def _array(answer: object) -> np.ndarray:
    try:
        return np.asarray(answer)
    except (ValueError, TypeError):
        return np.array(None)


def _shown(answer: object) -> str:
    return reprlib.repr(answer.tolist() if isinstance(answer, np.ndarray | np.generic) else answer)
