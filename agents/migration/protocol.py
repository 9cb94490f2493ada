"""The declaration of services and their migration."""

from fogway.agents.declaration import Agents, Plays, Protocol
from fogway.agents.link.access_point import BeaconDrafted
from fogway.agents.migration.bus_host import BusHost, BusTick, ServiceDone, carries_services
from fogway.agents.migration.service_client import DecisionDue, RequestDue, ServiceClient, uses_services
from fogway.agents.migration.service_host import LeaseDue, ReplyReady, ServiceHost, has_services
from fogway.core.events import Undelivered
from fogway.core.migration.decision import MIGRATION_DECISION
from fogway.core.migration.figures import ServiceFigures
from fogway.core.migration.messages import (
    Answer,
    BusBeacon,
    DirectReply,
    HandBack,
    Renewal,
    Reply,
    Request,
    Transfer,
)
from fogway.core.migration.settings import MigrationSettings, ServiceSettings


def _hosting(agents: Agents) -> Plays[ServiceHost]:
    plays = Plays(agents, ServiceHost, when=has_services)
    for kind in (Request, Reply, Transfer, Answer, HandBack, Renewal):
        plays = plays.on(kind, ServiceHost.route)
    return (
        plays.on(ReplyReady, ServiceHost.on_reply_ready)
        .on(LeaseDue, ServiceHost.on_lease_due)
        .on(Undelivered, ServiceHost.on_undelivered)
    )


MIGRATION = Protocol(
    name="migration",
    roles=[
        Plays(Agents.VEHICLES, ServiceClient, when=uses_services)
        .on(RequestDue, ServiceClient.on_request_due)
        .on(Reply, ServiceClient.on_reply)
        .on(DirectReply, ServiceClient.on_direct_reply)
        .on(Undelivered, ServiceClient.on_undelivered)
        .on(DecisionDue, ServiceClient.on_decision_due),
        Plays(Agents.VEHICLES, BusHost, when=carries_services)
        .on(BusTick, BusHost.on_tick)
        .on(Request, BusHost.on_request)
        .on(Transfer, BusHost.on_transfer)
        .on(Renewal, BusHost.on_renewal)
        .on(Undelivered, BusHost.on_undelivered)
        .on(ServiceDone, BusHost.on_done),
        _hosting(Agents.RSUS).on(BeaconDrafted, ServiceHost.on_beacon_drafted),
        _hosting(Agents.CLOUDLETS),
    ],
    broadcasts=[BusBeacon],
    settings={"services": ServiceSettings, "migration": MigrationSettings},
    decision=MIGRATION_DECISION,
    figures=ServiceFigures,
)
