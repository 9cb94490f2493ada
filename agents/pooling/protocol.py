"""The declaration of pooling."""

from fogway.agents.declaration import Agents, Plays, Protocol
from fogway.agents.dispatch.overview import CityReviewed
from fogway.agents.link.access_point import BeaconDrafted
from fogway.agents.link.radio_link import Scanned
from fogway.agents.pooling.community import Community, LeaseEdge, SettlementDue, is_pooled
from fogway.agents.pooling.ledger import Ledger
from fogway.agents.pooling.pool_member import ComputeDone, PoolMember, is_willing
from fogway.agents.pooling.pool_rounds import PhaseDue, PoolRounds, is_member
from fogway.agents.pooling.waiting_list import WaitingList
from fogway.agents.tasks.jobs import JobEnded
from fogway.core.dispatch.messages import Assignment, Plan
from fogway.core.events import Undelivered
from fogway.core.pooling.decision import POOLING_DECISION
from fogway.core.pooling.figures import PoolingFigures
from fogway.core.pooling.messages import (
    Intention,
    Join,
    Joined,
    Leaning,
    Leave,
    Nomination,
    Profile,
    Settlement,
    Waitlisted,
)
from fogway.core.pooling.settings import PoolingSettings

POOLING = Protocol(
    name="pooling",
    roles=[
        Plays(Agents.VEHICLES, PoolMember, when=is_willing)
        .on(Joined, PoolMember.on_joined)
        .on(Waitlisted, PoolMember.on_waitlisted)
        .on(Assignment, PoolMember.on_assignment)
        .on(ComputeDone, PoolMember.on_compute_done),
        Plays(Agents.VEHICLES, PoolRounds, when=is_member)
        .on(Scanned, PoolRounds.on_scanned)
        .on(PhaseDue, PoolRounds.on_phase),
        Plays(Agents.RSUS, WaitingList, when=is_pooled),
        Plays(Agents.RSUS, Community, when=is_pooled)
        .on(BeaconDrafted, Community.on_beacon_drafted)
        .on(Join, Community.on_join)
        .on(Plan, Community.on_plan)
        .on(Leave, Community.on_leave)
        .on(LeaseEdge, Community.on_edge)
        .on(JobEnded, Community.on_job_ended)
        .on(SettlementDue, Community.on_settlement_due)
        .on(Undelivered, Community.on_undelivered),
        Plays(Agents.GLOBAL, Ledger).on(Settlement, Ledger.on_settlement).on(CityReviewed, Ledger.audit),
    ],
    broadcasts=[Intention, Leaning, Nomination, Profile],
    settings={"pooling": PoolingSettings},
    decision=POOLING_DECISION,
    figures=PoolingFigures,
)
