"""The paper's baselines that need no model."""

from dataclasses import dataclass

import numpy as np

from fogway.core.arrays import Ints
from fogway.core.migration.problem import Outlook


class Always:
    """Every service follows the vehicle to its RSU."""

    def choose(self, outlook: Outlook) -> Ints:
        return np.zeros_like(outlook.services.home)


@dataclass(frozen=True)
class Pdoa:
    """Only the services of top priority follow the vehicle."""

    priority_share: float = 0.5

    def choose(self, outlook: Outlook) -> Ints:
        services = outlook.services
        rank = np.argsort(np.argsort(-services.priority, kind="stable"))
        return np.where(rank < self.priority_share * len(rank), 0, services.home)
