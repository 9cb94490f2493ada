"""What a policy is given and what it returns, with a protocol for each decision."""

from fogway.core.arrays import Floats, Ints
from fogway.core.policies.association import AssociationPolicy, Candidate
from fogway.core.policies.dispatch import Flows, Region, Stations
from fogway.core.policies.dispatch import Planner as DispatchPolicy
from fogway.core.policies.migration import Delays, Hosts, MigrationPolicy, Outlook, Services
from fogway.core.policies.orchestration import Cells, OrchestrationPolicy
from fogway.core.policies.planning import Deployment, PlanningPolicy, Prospect
from fogway.core.policies.pooling import OUT, Coordination, Market, PoolingPolicy
from fogway.core.policies.pooling.utility import settled

__all__ = [
    "OUT",
    "AssociationPolicy",
    "Candidate",
    "Cells",
    "Coordination",
    "Delays",
    "Deployment",
    "DispatchPolicy",
    "Floats",
    "Flows",
    "Hosts",
    "Ints",
    "Market",
    "MigrationPolicy",
    "OrchestrationPolicy",
    "Outlook",
    "PlanningPolicy",
    "PoolingPolicy",
    "Prospect",
    "Region",
    "Services",
    "Stations",
    "settled",
]
