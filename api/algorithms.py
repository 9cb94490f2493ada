"""The built-in policies, to call on arrays of your own or to build on."""

from fogway.core.policies.association.capacity import Capacity
from fogway.core.policies.association.content import Content
from fogway.core.policies.association.signal import Signal
from fogway.core.policies.dispatch.fort import Fort
from fogway.core.policies.dispatch.optimal import Optimal
from fogway.core.policies.dispatch.randomized import Randomized as RandomDispatch
from fogway.core.policies.migration.baselines import Always, Pdoa
from fogway.core.policies.migration.dmdp import Dmdp
from fogway.core.policies.migration.fee import Fee
from fogway.core.policies.migration.priced import Priced
from fogway.core.policies.orchestration.arb import Arb
from fogway.core.policies.orchestration.dro import Dro
from fogway.core.policies.orchestration.exact import Exact, Global
from fogway.core.policies.planning.coverage import Coverage
from fogway.core.policies.planning.odcp import FixedOnly, Odcp, Routing
from fogway.core.policies.planning.odcp import Roaming as RandomPlanning
from fogway.core.policies.pooling.baselines import Greedy
from fogway.core.policies.pooling.baselines import Random as RandomPooling
from fogway.core.policies.pooling.gadm import Gadm
from fogway.core.policies.pooling.refine import Refine
from fogway.core.policies.pooling.selfish import Selfish

__all__ = [
    "Always",
    "Arb",
    "Capacity",
    "Content",
    "Coverage",
    "Dmdp",
    "Dro",
    "Exact",
    "Fee",
    "FixedOnly",
    "Fort",
    "Gadm",
    "Global",
    "Greedy",
    "Odcp",
    "Optimal",
    "Pdoa",
    "Priced",
    "RandomDispatch",
    "RandomPlanning",
    "RandomPooling",
    "Refine",
    "Routing",
    "Selfish",
    "Signal",
]
