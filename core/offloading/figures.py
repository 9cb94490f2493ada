"""The figures of offloading: the steps that were sent to each kind of place, and what became of them."""

from collections.abc import Sequence
from math import fsum
from typing import Any

import numpy as np

from fogway.core.arrays import Ints
from fogway.core.city import City
from fogway.core.clock import NEVER, to_s
from fogway.core.distribution import ratio
from fogway.core.figures import Figures, MeasuredFigures, Period, Sums
from fogway.core.measuring import OUTSIDE, Span
from fogway.core.offloading.records import STEP_COLUMNS, STEP_TABLE, STEPS_CREATED, follows_steps
from fogway.core.scenario import Scenario
from fogway.core.tables import Columns, Numbers, Table, Texts, task_ids, vehicle_names
from fogway.core.tasks.kinds import kinds_of
from fogway.core.tasks.messages import Outcome, Server
from fogway.core.tasks.rows import OUTCOME_NAMES, SERVER_NAMES, energy_at_vehicle_j, numbers_in_kind, seconds
from fogway.core.tasks.settings import MAX_STEPS

PLACES = (Server.OWN, Server.NEIGHBOUR, Server.RSU, Server.CLOUDLET, Server.CLOUD)
_NO_ROWS = np.empty((0, len(STEP_COLUMNS)), dtype=np.int64)


def _named(rows: Ints) -> dict[str, Ints]:
    return dict(zip(STEP_COLUMNS, rows.T, strict=True))


class OffloadingFigures(Figures):
    def __init__(self, city: City) -> None:
        super().__init__(city)
        self.has_rows = follows_steps(self.scenario)
        self.latest: Ints = _NO_ROWS
        """The steps that ended in the latest period."""
        self._unaccounted = 0

    def measuring(self, span: Span) -> MeasuredFigures:
        return _MeasuredPlaces(self, span)

    def add(self, period: Period) -> None:
        if self.has_rows:
            rows = np.frombuffer(period.rows.get(STEP_TABLE, b""), np.int64).reshape(-1, len(STEP_COLUMNS))
            steps = _named(rows)
            self.latest = rows[
                np.lexsort([steps[each] for each in ("step", "number", "vehicle", "finished_ns")])
            ]
            self._unaccounted += period.counters[STEPS_CREATED] - len(rows)

    def finish(self) -> None:
        assert not self._unaccounted, "every step is accounted for"

    def tables(self) -> Sequence[Table[Any]]:
        table = Table(STEP_TABLE, lambda: self.latest, lambda parts: _step_columns(parts, self.city))
        return [table] * self.has_rows

    def digested_rows(self) -> bytes | None:
        return self.latest.astype("<i8", copy=False).tobytes() if self.has_rows else None


class _PlaceTally:
    def __init__(self) -> None:
        self.chosen = self._completed = self._response_ns = self._block_ns = self._own_ns = 0

    def add(self, rows: Ints) -> None:
        steps = _named(rows)
        completed = steps["outcome"] == Outcome.COMPLETED
        self.chosen += len(rows)
        self._completed += int(completed.sum())
        self._response_ns += int((steps["finished_ns"] - steps["placed_ns"])[completed].sum())
        self._block_ns += int(steps["block_ns"].sum())
        self._own_ns += int(steps["own_ns"].sum())

    def describe(self, all_chosen: int, scenario: Scenario) -> dict[str, Any]:
        vehicle_j = fsum(energy_at_vehicle_j(self._block_ns, self._own_ns, scenario))
        return {
            "chosen": self.chosen,
            "chosen_share": ratio(self.chosen, all_chosen),
            "on_time_share": ratio(self._completed, self.chosen),
            "response_time_s": {"mean": ratio(to_s(self._response_ns), self._completed)},
            "vehicle_energy_j": ratio(vehicle_j, self.chosen),
        }


class _MeasuredPlaces(MeasuredFigures):
    """A step belongs to the time at which its task was created."""

    def __init__(self, whole: OffloadingFigures, span: Span) -> None:
        self._whole, self._span, self._tallies = whole, span, {place: _PlaceTally() for place in PLACES}

    def add(self, period: Period) -> None:
        if len(rows := self._whole.latest):
            steps = _named(rows)
            inside = self._span.batches_of(steps["created_ns"]) != OUTSIDE
            for place, tally in self._tallies.items():
                tally.add(rows[inside & (steps["place"] == place)])

    def describe(self, sums: Sums) -> dict[str, Any]:
        chosen, scenario = sum(each.chosen for each in self._tallies.values()), self._whole.scenario
        places = {
            place.name.lower(): each.describe(chosen, scenario) for place, each in self._tallies.items()
        }
        if not self._whole.has_rows and (tasks := sums.earlier)["tasks"]:  # each whole task went to its RSU
            places = {name: {**each, "chosen_share": 0.0} for name, each in places.items()}
            places["rsu"] = {
                "chosen": tasks["tasks"],
                "chosen_share": 1.0,
                "on_time_share": tasks["on_time_share"],
                "response_time_s": {"mean": tasks["response_time_s"]["mean"]},
                "vehicle_energy_j": tasks["vehicle_energy_j"],
            }
        return {"by_place": places}


def _step_columns(parts: Sequence[Ints], city: City) -> Columns:
    """The form of `steps.parquet`."""
    steps, kinds = _named(np.concatenate([_NO_ROWS, *parts])), kinds_of(city.scenario.tasks)
    vehicles, unfinished = steps["vehicle"] - city.layout.first_vehicle, steps["outcome"] != Outcome.COMPLETED
    unplaced = steps["place"] == Server.NONE
    step_names: list[str | None] = [None] * (MAX_STEPS * len(kinds))
    for at, kind in enumerate(kinds):
        step_names[at * MAX_STEPS : at * MAX_STEPS + len(kind.steps)] = [step.name for step in kind.steps]
    return {
        "task_id": Numbers(task_ids(vehicles, steps["number"])),
        "vehicle": vehicle_names(city, vehicles),
        "task_class": Texts(steps["class"], [kind.name for kind in kinds]),
        "step": Texts(steps["class"] * MAX_STEPS + steps["step"], step_names),
        "outcome": Texts(steps["outcome"], OUTCOME_NAMES),
        "place": Texts(steps["place"], SERVER_NAMES),
        "placed_s": seconds(steps["placed_ns"], unplaced),
        "finished_s": seconds(steps["finished_ns"], steps["outcome"] == Outcome.IN_FLIGHT),
        "expected_time_s": seconds(steps["expected_ns"], steps["expected_ns"] >= NEVER),
        "response_time_s": seconds(steps["finished_ns"] - steps["placed_ns"], unfinished),
        "queue_wait_s": seconds(steps["wait_ns"], unfinished),
        "compute_s": seconds(steps["compute_ns"], unfinished),
        "server_kind": Texts(steps["server_kind"], SERVER_NAMES),
        "server": Numbers(numbers_in_kind(steps["server"], city.layout), unfinished),
        "vehicle_energy_j": Numbers(
            np.add(*energy_at_vehicle_j(steps["block_ns"], steps["own_ns"], city.scenario))
        ),
    }
