"""A short line on each protocol, for the live view and the closing summary."""

from collections.abc import Iterator, Sequence
from typing import Any

from fogway.emulator.console.text import counted, latency, short

Fact = tuple[str, str]
"""A label, and a text that may be wrapped at its commas."""
FAULTS = "faults"


def facts(measured: dict[str, Any]) -> list[Fact]:
    return [
        *_radio(measured),
        *_fog(measured),
        *_services(measured["services"]),
        *_fleet(measured["planning"]),
    ]


def first_few(labels: Sequence[str], most: int = 2) -> str:
    return ", ".join([*labels[:most], *[f"{len(labels) - most:,} more"] * (len(labels) > most)])


def _radio(measured: dict[str, Any]) -> Iterator[Fact]:
    association, neighbours = measured["association"], measured["v2v"]["neighbours_mean"]
    parts = [
        f"{short(association['handovers'])} handovers",
        f"{short(association['region_changes'])} to a new region",
    ]
    if neighbours is not None:
        parts.append(f"{neighbours:.0f} V2V neighbours")
    yield "links", ", ".join(parts)
    radio = measured["radio"]
    if radio["connections"]["asked"] and radio["service_capability"] is not None:
        parts = [f"{radio['service_capability']:.0%} of blocks free", f"{radio['availability']:.0%} admitted"]
        parts.append(f"{short(radio['throughput_bps'] / 1e6)} Mbit/s")
        if radio["orders"]["given"]:
            parts.append(f"{short(radio['orders']['done'])} of {short(radio['orders']['given'])} orders done")
        yield "radio", ", ".join(parts)


def _fog(measured: dict[str, Any]) -> Iterator[Fact]:
    pooling, dispatch = measured["pooling"], measured["dispatch"]
    if served := {kind: count for kind, count in measured["tasks"]["served_by"].items() if count}:
        total = sum(served.values())
        shares = (f"{'RSU' if kind == 'rsu' else kind} {count / total:.1%}" for kind, count in served.items())
        yield "ran on", ", ".join(shares)
    if pooling["joins"]:
        yield (
            "pooling",
            f"{short(pooling['members_mean'])} members, utility {short(pooling['utility_mu'])} MU",
        )
    if dispatch["plans_made"]:
        predicted, found = (latency(dispatch[f"{each}_delay_s"]) for each in ("predicted", "measured"))
        has_run = dispatch["measured_delay_s"] is not None
        parts = [f"delay {found} ({predicted} planned)" if has_run else "first plan made"]
        if needed := dispatch["cloudlet_servers_needed"]:
            parts.append(f"needs {counted(needed, 'cloudlet server')}")
        if dispatch["overloaded_plans"]:
            parts.append(f"OVERLOAD in {dispatch['overloaded_plans']:,} of {dispatch['plans_made']:,}")
        yield "dispatch", ", ".join(parts)


def _services(services: dict[str, Any]) -> Iterator[Fact]:
    if services["requests"]:
        parts = [f"mean {latency(services['latency_mean_s'])}", f"{services['deadline_rate']:.1%} in time"]
        parts += [
            f"{short(services['migrations'])} moved",
            f"{short(services['migrations_refused'])} refused",
        ]
        yield "services", ", ".join(parts)


def _fleet(planning: dict[str, Any]) -> Iterator[Fact]:
    if planning["tasks"]:
        parts = [
            f"{planning['rented_mean'] or 0:.0f} rented on average",
            f"{planning['service_rate']:.0%} served",
        ]
        parts.append(f"profit {planning['profit_mu']:,.0f} MU")
        if planning["smape"] is not None:
            parts.append(f"forecast error {planning['smape']:.2f} (SMAPE)")
        yield "fleet", ", ".join(parts)
