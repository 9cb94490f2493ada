"""Every number in `summary.json`, worked out again without the code that sums a run.

A figure comes from the folder's rows if they hold it, or else from the agents' records. What agents only
count is taken from their counters, so there the sums and the formulas are checked, and not the counting.
"""

import re
from collections import Counter
from functools import cache

import numpy as np
import pytest

from fogway.core.dispatch.records import PlanMeasured, Planned
from fogway.core.migration.records import Answered, Migrated
from fogway.core.planning.records import Deployed, Forecasted, OperatorEntry, SlotOutcome
from fogway.core.pooling.records import Audited, Booked
from fogway.core.tasks.rows import TaskRows, unpack
from fogway.emulator.native.loader import use_build

NOT_RECOMPUTED = {
    "format_version": "a constant",
    "wall_seconds": "read from the machine's clock",
    "restores": "of the process, not of the city; see test_recovery.py",
}
UNUSED_PLACES = ("own", "neighbour", "cloudlet", "cloud")
BY_PLACE = ("chosen", "chosen_share", "on_time_share", "response_time_s.mean", "vehicle_energy_j")
ALWAYS_ZERO = {
    "measured.planning.in_flight": "only slots that are over are measured",
    "energy.by_kind.cloudlet.radio_j": "a cloudlet has no radio",
    **dict.fromkeys(
        [
            *(
                f"{part}.served_by.{place}"
                for part in ("tasks", "measured")
                for place in ("own", "neighbour", "cloud")
            ),
            *(f"measured.by_place.{place}.{figure}" for place in UNUSED_PLACES for figure in BY_PLACE),
        ],
        "every task goes to its RSU; tests/agents/test_placing.py works these out again",
    ),
}
SERVERS = ("rsu", "cloudlet", "parked", "passing", "own", "neighbour", "cloud")
PARTS = ("compute_idle_j", "compute_busy_j", "radio_j")


def flat(value, prefix=""):
    """The numbers and nulls in nested tables and lists, by their dotted paths."""
    if isinstance(value, dict | list | tuple):
        items = value.items() if isinstance(value, dict) else enumerate(value)
        return {key: each for name, part in items for key, each in flat(part, f"{prefix}{name}.").items()}
    return {} if isinstance(value, str) else {prefix[:-1]: value}


def over(amount, per):
    return amount / per if per else None


def mean(values):
    return over(sum(values), len(values))


def finite(value):
    return value if value is not None and np.isfinite(value) else None


def where(table, keep):
    return {name: column[keep] for name, column in table.items()}


def within(table, column, from_s, to_s):
    return where(table, (table[column] >= from_s) & (table[column] < to_s))


def spread(values_s):
    percentiles = np.percentile(values_s, [50, 95, 99], method="inverted_cdf")
    return {"mean": values_s.mean(), **dict(zip(("p50", "p95", "p99"), percentiles, strict=True))}


def measured_part(run):
    """A run that was stopped in its warm-up is measured whole."""
    scenario = run.scenario
    if run.end_s <= scenario.warmup_s:
        return 0, run.end_s
    return scenario.warmup_s, min(run.end_s, scenario.duration_s - scenario.drain_s)


def setting(run):
    scenario, points = run.scenario, run.city.roads.points
    rsu_servers = scenario.rsus.count * scenario.rsus.servers
    return {
        "seed": scenario.seed,
        "shards": len(run.last),
        "repeatable": True,
        "compiled": use_build(),
        "sim_seconds": run.table("timeseries")["time_s"][-1],
        "events": sum(sample.events for sample in run.between()),
        "vehicles": scenario.vehicles.count,
        "rsus": scenario.rsus.count,
        "regions": scenario.regions.count,
        "city": {
            "width_m": points[:, 0].max() - points[:, 0].min(),
            "height_m": points[:, 1].max() - points[:, 1].min(),
            "road_nodes": len(points),
            "demand_cells": scenario.rsus.count if scenario.tasks.unevenness else 1,
            "rsu_servers": rsu_servers,
            "rsu_capacity_hz": rsu_servers * scenario.rsus.service_rate_hz,
            "rsu_cost": 10 * scenario.rsus.count + 2 * rsu_servers,
            "cloudlet_servers": scenario.cloudlets.total_servers,
            "cloudlet_capacity_hz": scenario.cloudlets.total_servers * scenario.cloudlets.service_rate_hz,
        },
    }


def faults(run):
    struck = []
    for fault in run.scenario.faults:
        if fault.start_s < run.end_s:
            end_s = min(fault.start_s + fault.duration_s, run.end_s)
            struck.append({"start_s": fault.start_s, "end_s": end_s, "number": fault.number})
            if fault.kind == "surge":
                x_m, y_m = run.city.layout.sites[fault.number]
                struck[-1] |= {"x_m": x_m, "y_m": y_m, "radius_m": fault.radius_m}
    return {"faults": struck}


def outcomes(rows):
    counts = Counter(rows["outcome"])
    return {
        "completed": counts.pop("completed"),
        "in_flight": counts.pop("in_flight", 0),
        "failed": dict(counts),
        "served_by": {kind: served_by(rows, kind) for kind in SERVERS},
    }


def served_by(rows, kind):
    return np.sum((rows["outcome"] == "completed") & (rows["server_kind"] == kind))


def tasks(run):
    rows, (from_s, to_s) = run.table("tasks"), measured_part(run)
    done = where(rows, rows["outcome"] == "completed")
    inside = within(rows, "created_s", from_s, to_s)
    return {
        "tasks": {
            "created": len(rows["task_id"]),
            "retries": sum(attempts - 1 for attempts in rows["attempts"] if attempts),
            "surplus_results": run.counters()["surplus_results"],
            **outcomes(rows),
        },
        "response_time_s": spread(done["finished_s"] - done["created_s"]),
        "queue_wait_s": spread(done["queue_wait_s"]),
        "upload_s": {"mean": done["upload_s"].mean()},
        "compute_s": {"mean": done["compute_s"].mean()},
        "measured": {
            "from_s": from_s,
            "to_s": to_s,
            "tasks": len(inside["task_id"]),
            "on_time_share": np.mean(inside["response_time_s"] <= run.scenario.tasks.deadline_s),
            "failed_share": np.mean(~np.isin(inside["outcome"], ["completed", "in_flight"])),
            "response_time_s": spread(inside["response_time_s"][inside["outcome"] == "completed"]),
            **outcomes(inside),
        },
    }


def messages(run):
    """The log has a broadcast once. Only the shards know who was in range of it."""
    rows, found = run.table("messages"), {}
    kinds, kind_of = np.unique(rows["type"].astype(str), return_inverse=True)
    for number, kind in enumerate(kinds.tolist()):
        ours = where(rows, kind_of == number)
        arrived = Counter(ours["fate"][ours["arrives_s"] < run.end_s])
        found[kind] = {
            "sent": len(ours["fate"]),
            "delivered": arrived["delivered"],
            "lost": np.sum(ours["fate"] == "lost") + arrived["receiver_down"],
            "bytes": ours["bytes"].sum(),
            "broadcasts": np.sum(ours["fate"] == "broadcast"),
        }
        if found[kind]["broadcasts"]:
            name = kind.title().replace("_", "")
            heard = [each.traffic[name] for each in run.between() if name in each.traffic]
            for key in ("sent", "delivered", "lost"):
                found[kind][key] = sum(getattr(each, key) for each in heard)
    return {"messages": found}


def region_floor(run):
    rows, network = run.table("messages"), run.scenario.network
    delays_ns = np.round(1e9 * (rows["arrives_s"] - rows["sent_s"]))
    aired = rows["fate"] == "broadcast"
    # Without the floor, a broadcast would go on air at the first step after its latency.
    steps = np.floor((delays_ns[aired] / 1e9 - network.radio_latency_s) / run.scenario.step_s + 1e-9)
    return {
        "region_floor": {
            "messages": {
                "held": np.sum(delays_ns[~aired] == round(1e9 * network.region_latency_s)),
                "added_s": run.counters()["floor_messages_ns"] / 1e9,
            },
            "broadcasts": {"held": np.count_nonzero(steps), "added_s": steps.sum() * run.scenario.step_s},
        }
    }


def links(run):
    counts, changes = run.counters(), ("attachments", "handovers", "region_changes")
    by_distance = sum(each.distances.get("Hello", 0) for each in run.between())
    hellos = run.summary["messages"]["hello"]
    assert by_distance[:7].sum(axis=0).tolist() == [hellos["sent"], hellos["delivered"]]  # to 150 m
    return {
        "association": {
            **{key: counts[key] for key in changes},
            "fleet": {key: counts[f"fleet_{key}"] for key in changes},
        },
        "v2v": {
            "neighbours_mean": counts["neighbours"] / counts["neighbour_counts"],
            "fleet_neighbours_mean": counts["fleet_neighbours"] / counts["neighbour_counts"],
            "delivery": [
                {"distance_m": 25 * row, "sent": sent, "delivered": delivered}
                for row, (sent, delivered) in enumerate(by_distance[:7].tolist())
            ],
        },
    }


def radio(run):
    def figures(from_s, to_s, denominator):
        counts = run.counters(from_s, to_s)
        admitted = counts["connections_at_desired"] + counts["connections_at_minimum"]
        connections = sum(counts[f"connections_{each}"] for each in denominator)
        # A block is 180 kHz for a millisecond, and nodes count the blocks a second that they have booked.
        booked_hz_s = counts["blocks_booked"] * 180e3 * 1e-3 * run.scenario.orchestration.period_s
        return {
            "service_capability": 1 - counts["blocks_booked"] / counts["blocks_offered"],
            "serviceability": counts["connections_at_desired"] / connections,
            "availability": admitted / connections,
            "throughput_bps": counts["stream_bits"] / (to_s - from_s),
            "block_efficiency_bps_hz": counts["stream_bits"] / booked_hz_s,
            "orders": {
                "given": counts["orders"],
                **{how: counts[f"orders_{how}"] for how in ("done", "stale", "refused")},
            },
        }

    counts = run.counters()
    connections = {how: counts[f"connections_{how}"] for how in ("asked", "blocked", "dropped", "finished")}
    connections["open"] = 2 * connections["asked"] - sum(connections.values())
    connections["admitted"] = counts["connections_at_desired"] + counts["connections_at_minimum"]
    return {
        "radio": {**figures(0, run.end_s, ["asked"]), "connections": connections},
        "measured": {"radio": figures(*measured_part(run), ["at_desired", "at_minimum", "blocked"])},
    }


def pooling(run):
    def figures(from_s, to_s):
        booked = [each for _, each in run.records(Booked, from_s, to_s)]
        audits = [each for _, each in run.records(Audited, from_s, to_s)]
        settlements, counts = [each.settlement for each in booked], run.counters(from_s, to_s)
        payments = [each for settlement in settlements for each in settlement.payments]
        pay = payments + [each for settlement in settlements for each in settlement.wages]
        paid_mu = sum(each.amount_umu for each in pay) / 1e6
        costs_mu = sum(each.costs_umu for each in settlements) / 1e6

        def members(spans):
            return sum(each.until_ns - each.from_ns for each in spans) / 1e9 / (to_s - from_s)

        return {
            "utility_mu": paid_mu - costs_mu,
            "charged_mu": sum(umu for each in settlements for _, umu in each.charges_umu) / 1e6,
            "paid_mu": paid_mu,
            "sponsors_mu": sum(each.kept_umu for each in settlements) / 1e6,
            "costs_mu": costs_mu,
            "imbalance_mu": max(abs(each.imbalance_umu) for each in audits) / 1e6,
            "double_payments": sum(each.double_payments for each in booked),
            "members_mean": members(payments),
            "by_member": {
                kind: {
                    "members_mean": members(each for each in payments if each.parked == parked),
                    "paid_mu": sum(each.amount_umu for each in pay if each.parked == parked) / 1e6,
                    "tasks": served_by(within(run.table("tasks"), "created_s", from_s, to_s), kind),
                }
                for kind, parked in (("parked", True), ("passing", False))
            },
            "joins": counts["joins"],
            "redispatches": counts["redispatches"],
            "led_share": mean([1] * counts["decided_together"] + [0] * counts["decided_alone"]),
        }

    return {"pooling": figures(0, run.end_s), "measured": {"pooling": figures(*measured_part(run))}}


def dispatch(run):
    def delays(pairs):
        """Of pairs of a predicted delay and the tasks that it was for."""
        count = sum(each.tasks for _, each in pairs)
        return {
            "tasks": count,
            "predicted_delay_s": finite(over(sum(delay_s * each.tasks for delay_s, each in pairs), count)),
            "measured_delay_s": over(sum(each.total_ns for _, each in pairs) / 1e9, count),
        }

    def followers(made_ns, plan):
        return [each for _, each in reports if (each.region, each.made_ns) == (plan.region, made_ns)]

    def figures(from_s, to_s):
        plans = run.records(Planned, from_s, to_s)
        followed = [(plan, each) for made_ns, plan in plans for each in followers(made_ns, plan)]
        by_server = {}
        for plan, each in followed:
            for kind, delay_s in plan.delays_s:
                if kind == each.kind:
                    by_server.setdefault(kind.name.lower(), []).append((delay_s, each))
        return {
            **delays([(plan.delay_s, each) for plan, each in followed]),
            "plans_made": len(plans),
            "overloaded_plans": sum(plan.overloaded for _, plan in plans),
            "cloudlet_servers_needed": max(plan.cloudlet_servers for _, plan in plans),
            "by_server": {kind: delays(pairs) for kind, pairs in by_server.items()},
        }

    reports = run.records(PlanMeasured)
    plans = [
        {
            **delays([(plan.delay_s, each) for each in followers(made_ns, plan)]),
            "time_s": made_ns / 1e9,
            "region": plan.region,
            "predicted_delay_s": finite(plan.delay_s),
            "cloudlet_servers_needed": plan.cloudlet_servers,
            "overloaded": plan.overloaded,
        }
        for made_ns, plan in run.records(Planned)
    ]
    return {
        "dispatch": {**figures(0, run.end_s), "plans": plans},
        "measured": {"dispatch": figures(*measured_part(run))},
    }


def services(run):
    catalogue = run.scenario.services.catalogue

    def of_requests(requests, answers):
        on_time = sum(each.latency_ns / 1e9 <= catalogue[each.service].deadline_s for each in answers)
        parts_s = {
            "queue_wait_mean_s": mean([each.wait_ns / 1e9 for each in answers]),
            "compute_mean_s": mean([catalogue[each.service].compute_s for each in answers]),
            "migration_mean_s": mean([each.migration_ns / 1e9 for each in answers]),
        }
        latency_s = mean([each.latency_ns / 1e9 for each in answers])
        return {
            "requests": requests,
            "answered": len(answers),
            "on_time_share": on_time / requests,
            "deadline_rate": on_time / requests,
            "unanswered_share": 1 - len(answers) / requests,
            "latency_mean_s": latency_s,
            "transmission_mean_s": latency_s - sum(parts_s.values()),
            **parts_s,
        }

    def figures(from_s, to_s):
        counts = run.counters(from_s, to_s)
        requests = [counts[f"requests_{kind}"] for kind in range(len(catalogue))]
        answers = [
            each
            for time_ns, each in run.records(Answered)
            if from_s <= (time_ns - each.latency_ns) / 1e9 < to_s
        ]
        return {
            **of_requests(sum(requests), answers),
            "migrations": len(run.records(Migrated, from_s, to_s)),
            **{
                f"migrations_{how}": counts[f"migrations_{how}"]
                for how in ("refused", "to_buses", "to_fleet")
            },
            **{key: counts[f"services_{key}"] for key in ("created", "evicted", "recovered", "restarted")},
            **{key: counts[key] for key in ("answered_directly", "predictions")},
            "matched_share": counts["predictions_matched"] / counts["predictions"]
            if counts["predictions"]
            else None,
            "by_service": {
                service.name: of_requests(requests[kind], [each for each in answers if each.service == kind])
                for kind, service in enumerate(catalogue)
            },
        }

    return {"services": figures(0, run.end_s), "measured": {"services": figures(*measured_part(run))}}


def sla_tasks(run):
    def figures(rows):
        count, outcome, latency_s = len(rows["outcome"]), rows["outcome"], rows["network_latency_s"]
        delivered, unserved = outcome == "delivered", ~np.isin(outcome, ["delivered", "in_flight"])
        return {
            "tasks": count,
            **{name: rows[name].sum() for name in ("promised", "assigned", "started")},
            "delivered": delivered.sum(),
            "served": delivered.sum(),
            "in_flight": np.sum(outcome == "in_flight"),
            "unserved": Counter(outcome[unserved]),
            "broken": Counter(outcome[unserved & rows["promised"]]),
            "service_rate": delivered.mean(),
            "network_latency_mean_s": np.nanmean(latency_s),
            "within_own_limit": np.mean(latency_s <= rows["limit_s"]),
            "within_ms": {ms: np.mean(latency_s <= ms / 1000) for ms in (25, 50, 100, 150)},
        }

    rows = run.table("sla_tasks")
    over = within(rows, "slot", 0, run.end_s // run.scenario.planning.short_slot_s)
    return {
        "planning": figures(rows),
        "measured": {"planning": figures(within(over, "due_s", *measured_part(run)))},
    }


def fleet_books(run):
    settings, rows = run.scenario.planning, run.table("sla_tasks")
    regions, slot_s = run.scenario.regions.count, settings.short_slot_s

    def figures(counts):
        """Of the short slots for which `counts` is true."""

        def slot_of(time_ns):
            return int(time_ns / 1e9 / slot_s)

        def entered(heading):
            entries = [each for time_ns, each in run.records(OperatorEntry) if counts(slot_of(time_ns))]
            return sum(dict(each.amounts_umu).get(heading, 0) for each in entries) / 1e6

        costs = {f"{each}_mu": entered(each) for each in ("global_travel", "regional_travel", "penalty")}
        costs |= {"rental_mu": 0, "capacity_mu": 0}
        for time_ns, plan in run.records(Deployed):
            share = mean([counts(slot_of(time_ns) + later) for later in range(settings.short_slots)])
            costs["rental_mu"] += share * settings.rent_mu * sum(post < regions for post in plan.posts)
            costs["capacity_mu"] += share * settings.capacity_mu * (settings.fleet + settings.fixed_nodes)
        # A region sends its bills when 95% of the slot has passed.
        billed = [counts(slot) and (slot + 0.95) * slot_s < run.end_s for slot in rows["slot"]]
        revenue_mu = rows["price_mu"][rows["promised"] & billed].sum()
        rated = [each for time_ns, each in run.records(SlotOutcome) if counts(slot_of(time_ns))]
        return {
            "revenue_mu": revenue_mu,
            "profit_mu": revenue_mu - sum(costs.values()),
            "regional_service_rate": mean([each.served / each.asked for each in rated]),
            **costs,
        }

    whole, (from_s, to_s) = figures(lambda slot: True), measured_part(run)
    return {
        "planning": {**whole, "ledger_balance_mu": whole["profit_mu"]},
        "measured": {
            "planning": figures(
                lambda slot: from_s <= (slot + 0.8) * slot_s < to_s and (slot + 1) * slot_s <= run.end_s
            )
        },
    }


def fleet_plans(run):
    log, regions = run.table("messages"), range(run.scenario.regions.count)
    plans, reviews = run.records(Deployed), [each for _, each in run.records(Forecasted)]
    slots = [
        {
            "time_s": time_ns / 1e9,
            "forecast": plan.forecast,
            "vehicles": [sum(post == region for post in plan.posts) for region in regions],
            "shares": plan.shares,
            "actual": reviews[number].actual if number < len(reviews) else None,
        }
        for number, (time_ns, plan) in enumerate(plans)
    ]
    pairs = [pair for each in reviews for pair in zip(each.forecast, each.actual, strict=True)]
    parties = {
        "users": ["ask", "verdict", "started"],
        "agents": ["slot_account", "promise"],
        "fleet": ["status", "posting", "dispatch"],
    }
    return {
        "planning": {
            "long_slots": slots,
            "rented_mean": mean([sum(each["vehicles"]) for each in slots]),
            "smape": mean([abs(guess - truth) / ((guess + truth) / 2) for guess, truth in pairs]),
            "stale_orders": run.counters()["stale_fleet_orders"],
            "control_bytes": {
                party: log["bytes"][np.isin(log["type"], kinds)].sum() for party, kinds in parties.items()
            },
        }
    }


def places(run):
    """Nothing places tasks here."""
    rows = within(run.table("tasks"), "created_s", *measured_part(run))
    is_done, vehicle_j = rows["outcome"] == "completed", rows["vehicle_energy_j"].mean()
    at_rsus = len(is_done), 1, is_done.mean(), rows["response_time_s"][is_done].mean(), vehicle_j
    figures = {"rsu": at_rsus, **dict.fromkeys(UNUSED_PLACES, (0, 0, None, None, None))}
    emitted = TaskRows([unpack(each.rows) for each in [*run.between(), *run.last]])
    from_s, to_s = measured_part(run)
    is_measured = (emitted["created_ns"] / 1e9 >= from_s) & (emitted["created_ns"] / 1e9 < to_s)
    return {
        "measured": {
            "vehicle_energy_j": vehicle_j,
            "price_mu": emitted.floats("price_mu")[is_measured].round(6).mean(),
            "by_place": {name: dict(zip(BY_PLACE, each, strict=True)) for name, each in figures.items()},
        }
    }


def energy(run):
    rows, completed = run.table("energy"), np.sum(run.table("tasks")["outcome"] == "completed")
    joules = sum(rows[part] for part in PARTS)
    return {
        "energy": {
            "total_j": joules.sum(),
            **{part: rows[part].sum() for part in PARTS},
            "per_task_j": joules.sum() / completed,
            "per_task_without_fleet_j": joules[rows["kind"] != "fog_vehicle"].sum() / completed,
            "by_kind": {
                kind: {part: rows[part][rows["kind"] == kind].sum() for part in PARTS}
                for kind in set(rows["kind"])
            },
        }
    }


def counters(run):
    return {"counters": run.counters(), "measured": {"counters": run.counters(*measured_part(run))}}


SECTIONS = (
    setting,
    faults,
    tasks,
    places,
    messages,
    region_floor,
    links,
    radio,
    pooling,
    dispatch,
    services,
    sla_tasks,
    fleet_books,
    fleet_plans,
    energy,
    counters,
)


def near(key, value):
    """A percentile comes from a histogram, and is promised to within 0.01%."""
    return value and pytest.approx(value, rel=1.001e-4 if re.search(r"\.p\d\d$", key) else 1e-9)


@cache
def recomputed(section, run):
    return flat(section(run))


@pytest.mark.parametrize("section", SECTIONS, ids=lambda each: each.__name__)
def test_a_figure_is_what_the_rows_and_records_give(recorded, section):
    expected = {key: near(key, value) for key, value in recomputed(section, recorded).items()}
    written = flat(recorded.summary)
    assert {key: written.get(key, "missing") for key in expected} == expected


def test_every_number_of_the_summary_is_worked_out_again_or_excused(recorded):
    covered = {key for section in SECTIONS for key in recomputed(section, recorded)}
    assert flat(recorded.summary).keys() - covered == NOT_RECOMPUTED.keys()


def test_no_figure_is_only_ever_compared_at_zero(recordings):
    """The entries of a list, the kinds of message, the services, the counters and the limits count as one."""
    seen, not_zero = set(), set()
    for run in recordings.values():
        for key, value in flat(run.summary).items():
            figure = re.sub(r"(messages|by_service|plans|long_slots|faults|delivery)\.\w+\.", r"\1.*.", key)
            figure = re.sub(r"counters\.\w+$", "counters.*", figure)
            figure = re.sub(r"(\*\.\w+)\.\d+$", r"\1", figure)
            figure = re.sub(r"within_ms\.\d+$", "within_ms.*", figure)
            seen.add(figure)
            if value:
                not_zero.add(figure)
    assert seen - not_zero - NOT_RECOMPUTED.keys() == ALWAYS_ZERO.keys(), "make the run in conftest.py busier"
