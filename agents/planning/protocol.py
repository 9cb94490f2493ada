"""The declaration of planning."""

from fogway.agents.declaration import Agents, Plays, Protocol
from fogway.agents.link.radio_link import Linked
from fogway.agents.planning.fleet_planner import DeployDue, DeployReady, FleetPlanner, SlotOver, has_users
from fogway.agents.planning.fog_vehicle import FogVehicle, StartDue, StatusDue, is_of_the_fleet
from fogway.agents.planning.region_planner import CloseDue, RegionPlanner, RoundDue, RoundReady
from fogway.agents.planning.relay import PlanningRelay
from fogway.agents.planning.sla_user import AskDue, SlaUser, SubmitDue, is_user
from fogway.core.planning.decision import PLANNING_DECISION
from fogway.core.planning.figures import PlanningFigures
from fogway.core.planning.messages import (
    Ask,
    Dispatch,
    Posting,
    Promise,
    SlotAccount,
    Started,
    Status,
    Submit,
    Verdict,
)
from fogway.core.planning.settings import DemandSettings, PlanningSettings

PLANNING = Protocol(
    name="planning",
    roles=[
        Plays(Agents.VEHICLES, SlaUser, when=is_user)
        .on(AskDue, SlaUser.on_ask_due)
        .on(Linked, SlaUser.on_linked)
        .on(Verdict, SlaUser.on_verdict)
        .on(SubmitDue, SlaUser.on_submit_due)
        .on(Started, SlaUser.on_started),
        Plays(Agents.VEHICLES, FogVehicle, when=is_of_the_fleet)
        .on(StatusDue, FogVehicle.on_status_due)
        .on(Linked, FogVehicle.on_linked)
        .on(Posting, FogVehicle.on_posting)
        .on(Dispatch, FogVehicle.on_dispatch)
        .on(Submit, FogVehicle.on_submit)
        .on(StartDue, FogVehicle.on_start_due),
        Plays(Agents.RSUS, PlanningRelay)
        .on(Ask, PlanningRelay.pass_on)
        .on(Verdict, PlanningRelay.pass_on)
        .on(Submit, PlanningRelay.pass_on)
        .on(Status, PlanningRelay.pass_on)
        .on(Posting, PlanningRelay.pass_on)
        .on(Dispatch, PlanningRelay.pass_on)
        .on(Started, PlanningRelay.on_started),
        Plays(Agents.REGIONAL, RegionPlanner, when=has_users)
        .on(Ask, RegionPlanner.on_ask)
        .on(Status, RegionPlanner.on_status)
        .on(Promise, RegionPlanner.on_promise)
        .on(Started, RegionPlanner.on_started)
        .on(RoundDue, RegionPlanner.on_round_due)
        .on(RoundReady, RegionPlanner.on_round_ready)
        .on(CloseDue, RegionPlanner.on_close_due),
        Plays(Agents.GLOBAL, FleetPlanner, when=has_users)
        .on(Status, FleetPlanner.on_status)
        .on(SlotAccount, FleetPlanner.on_account)
        .on(DeployDue, FleetPlanner.on_deploy_due)
        .on(DeployReady, FleetPlanner.on_ready)
        .on(SlotOver, FleetPlanner.on_slot_over),
    ],
    settings={"planning": PlanningSettings, "demand": DemandSettings},
    decision=PLANNING_DECISION,
    figures=PlanningFigures,
)
