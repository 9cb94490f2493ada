"""The declaration of offloading."""

from fogway.agents.declaration import Agents, Plays, Protocol
from fogway.agents.link.access_point import BeaconDrafted
from fogway.agents.link.neighbourhood import HelloDrafted
from fogway.agents.offloading.adverts import (
    Advertiser,
    BacklogDue,
    BacklogReporter,
    advertises,
    cloud_advertises,
    has_cloud,
)
from fogway.agents.offloading.cloud import Cloud, CloudReached
from fogway.agents.offloading.gateway import CloudAnswered, Gateway, is_gateway
from fogway.agents.offloading.offloader import Offloader, places_tasks
from fogway.agents.offloading.on_board import OnBoard, Worked, works_on_board
from fogway.agents.tasks.jobs import JobEnded
from fogway.agents.tasks.protocol import serving
from fogway.core.events import Receipt, Undelivered
from fogway.core.offloading.decision import OFFLOADING_DECISION
from fogway.core.offloading.figures import OffloadingFigures
from fogway.core.offloading.messages import (
    BacklogReport,
    CloudJob,
    CloudResult,
    Favour,
    FavourDone,
    Fetch,
    Fetched,
    Placed,
)
from fogway.core.offloading.settings import OffloadingSettings

OFFLOADING = Protocol(
    name="offloading",
    roles=[
        Plays(Agents.VEHICLES, OnBoard, when=works_on_board)
        .on(HelloDrafted, OnBoard.on_hello_drafted)
        .on(Favour, OnBoard.on_favour)
        .on(Worked, OnBoard.on_worked)
        .on(FavourDone, OnBoard.on_favour_done)
        .on(Undelivered, OnBoard.on_undelivered),
        Plays(Agents.VEHICLES, Offloader, when=places_tasks)
        .on(Receipt, Offloader.on_receipt)
        .on(Fetched, Offloader.on_fetched),
        Plays(Agents.RSUS, Advertiser, when=advertises)
        .on(BacklogReport, Advertiser.on_report)
        .on(BeaconDrafted, Advertiser.on_beacon_drafted),
        Plays(Agents.RSUS, Gateway, when=is_gateway)
        .on(Placed, Gateway.on_placed)
        .on(Fetch, Gateway.on_fetch)
        .on(Fetched, Gateway.on_fetched)
        .on(CloudResult, Gateway.on_cloud_result)
        .on(CloudAnswered, Gateway.on_cloud_answered)
        .on(Undelivered, Gateway.on_undelivered)
        .on(FavourDone, Gateway.on_favour_done),
        Plays(Agents.CLOUDLETS, BacklogReporter, when=advertises).on(BacklogDue, BacklogReporter.on_due),
        serving(Agents.GLOBAL, when=has_cloud),
        Plays(Agents.GLOBAL, Cloud, when=has_cloud)
        .on(CloudJob, Cloud.on_job)
        .on(CloudReached, Cloud.on_reached)
        .on(JobEnded, Cloud.on_job_ended),
        Plays(Agents.GLOBAL, BacklogReporter, when=cloud_advertises).on(BacklogDue, BacklogReporter.on_due),
    ],
    settings={"offloading": OffloadingSettings},
    decision=OFFLOADING_DECISION,
    figures=OffloadingFigures,
)
