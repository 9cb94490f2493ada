"""The declaration of orchestration."""

from fogway.agents.declaration import Agents, Plays, Protocol
from fogway.agents.link.connection import has_connections
from fogway.agents.orchestration.orchestrator import Orchestrator, OrdersReady, is_orchestrated
from fogway.agents.orchestration.slot_reporter import SlotDue, SlotReporter
from fogway.agents.orchestration.steering import Steering
from fogway.core.orchestration.decision import ORCHESTRATION_DECISION
from fogway.core.orchestration.figures import RadioFigures
from fogway.core.orchestration.messages import Measurements, Order, Steer
from fogway.core.orchestration.settings import OrchestrationSettings

ORCHESTRATION = Protocol(
    name="orchestration",
    roles=[
        Plays(Agents.VEHICLES, Steering, when=has_connections).on(Steer, Steering.on_steer),
        Plays(Agents.RSUS, SlotReporter)
        .on(SlotDue, SlotReporter.on_slot_due)
        .on(Order, SlotReporter.on_order),
        Plays(Agents.REGIONAL, Orchestrator, when=is_orchestrated)
        .on(Measurements, Orchestrator.on_report)
        .on(OrdersReady, Orchestrator.on_ready),
    ],
    settings={"orchestration": OrchestrationSettings},
    decision=ORCHESTRATION_DECISION,
    figures=RadioFigures,
)
