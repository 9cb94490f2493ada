"""What each RSU has carried of the tasks."""

import numpy as np

from fogway.core.arrays import Floats
from fogway.core.clock import NS_PER_S
from fogway.core.layout import NOBODY, Layout
from fogway.core.proximity import nearest_sites
from fogway.core.tables import Columns, Numbers
from fogway.core.tasks.messages import Outcome, Server
from fogway.core.tasks.rows import TaskRows


class TasksByRsu:
    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._taken, self._computed, self._failed_nearby, self._response_ns = np.zeros(
            (4, layout.rsus), np.int64
        )

    def add(self, tasks: TaskRows) -> None:
        rsus, completed = self._layout.rsus, tasks.completed
        through = completed & (tasks["origin"] != NOBODY)
        origins = tasks["origin"][through]
        self._taken += np.bincount(origins, minlength=rsus)
        np.add.at(self._response_ns, origins, tasks.response_ns[through])
        self._computed += np.bincount(
            tasks["server"][completed & (tasks["server_kind"] == Server.RSU)], minlength=rsus
        )
        if len(failed := np.flatnonzero(~completed & (tasks["outcome"] != Outcome.IN_FLIGHT))):
            places = tasks.floats("x_m")[failed] + 1j * tasks.floats("y_m")[failed]
            finder = self._layout.finder
            nearest = nearest_sites(finder.points, finder.order, places[~np.isnan(places)])
            self._failed_nearby += np.bincount(nearest, minlength=rsus)

    def columns(self) -> Columns:
        response_s: Floats = self._response_ns / np.maximum(self._taken, 1) / NS_PER_S
        return {
            "tasks": Numbers(self._taken),
            "computed": Numbers(self._computed),
            "failed_nearby": Numbers(self._failed_nearby),
            "response_mean_s": Numbers(response_s, self._taken == 0),
        }
