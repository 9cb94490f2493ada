"""What a reader must know before trusting a run's figures: a short run, drift, and what the protocols say.

Each warning has a fixed phrase before its first colon, by which a comparison gathers those of its runs.
"""

from collections.abc import Iterable, Iterator, Mapping

from fogway.agents.protocols import PROTOCOLS
from fogway.core.cautions import Cautions, Summary, includes_warm_up
from fogway.core.scenario import Scenario
from fogway.emulator.results.drift import Drift


def failures(protocols: Iterable[Cautions], summary: Summary, scenario: Scenario) -> Iterator[str]:
    for cautions in protocols:
        yield from cautions.failures(summary, scenario)


def doubts(
    protocols: Iterable[Cautions], summary: Summary, scenario: Scenario, drifts: Mapping[str, Drift]
) -> Iterator[str]:
    if includes_warm_up(summary, scenario):
        yield (
            f"The run is too short for its warm-up: warmup_s = {scenario.warmup_s:g} and drain_s = "
            f"{scenario.drain_s:g} leave nothing of {summary['sim_seconds']:g} s, so all of it is measured, "
            "with the start-up and the tasks still in flight."
        )
    words: dict[str, str] = {}
    for cautions in protocols:
        yield from cautions.doubts(summary, scenario)
        words |= cautions.WATCHED
    if drifts:
        changes = "; ".join(f"{words[name]} goes {_change(name, drift)}" for name, drift in drifts.items())
        yield (
            f"The measured part is still drifting: {changes}. Unless the city is meant to change or is "
            "overloaded, raise warmup_s and duration_s."
        )


def notes(protocols: Iterable[Cautions], summary: Summary, vehicles_present: float) -> Iterator[str]:
    for cautions in protocols:
        yield from cautions.notes(summary, vehicles_present)


def notes_on_figures(summary: Summary) -> list[str]:
    """Those of a run's notes that belong beside its figures. The others say how its inputs were taken.

    Only the built-in protocols are asked, since reading a stored run must not load its plug-ins.
    """
    openings = tuple(opening for each in PROTOCOLS for opening in each.figures.CAUTIONS.NOTE_OPENINGS)
    return [note for note in summary["notes"] if note.startswith(openings)]


def _change(name: str, drift: Drift) -> str:
    if name.endswith(("_s", "_s.mean")):
        return f"from {1000 * drift.early:,.1f} ms to {1000 * drift.late:,.1f} ms"
    return f"from {drift.early:.1%} to {drift.late:.1%}"
