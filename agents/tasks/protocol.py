"""The declaration of tasks."""

from collections.abc import Callable

from fogway.agents.context import Context
from fogway.agents.declaration import Agents, Plays, Protocol
from fogway.agents.link.radio_link import Linked
from fogway.agents.tasks.computer import Computer, has_computer
from fogway.agents.tasks.courier import Courier
from fogway.agents.tasks.jobs import JobEnded
from fogway.agents.tasks.replay import Replayer, RowDue, replays_tasks
from fogway.agents.tasks.servers import OtherServed, Served, Servers
from fogway.agents.tasks.surge import SurgeDue, Surges, meets_surges
from fogway.agents.tasks.task_client import TaskClient, TaskDue, TaskTimeout, creates_tasks
from fogway.agents.tasks.time_sharing import ShareDue
from fogway.core.tasks.figures import TaskFigures
from fogway.core.tasks.messages import Forwarded, Job, Result
from fogway.core.tasks.settings import TaskSettings


def serving(agents: Agents, when: Callable[[Context], bool] | None = None) -> Plays[Servers]:
    """Servers, with the handlers of their own timers."""
    return (
        Plays(agents, Servers, when)
        .on(Served, Servers.on_served)
        .on(OtherServed, Servers.on_other_served)
        .on(ShareDue, Servers.on_share_due)
    )


TASKS = Protocol(
    name="tasks",
    roles=[
        Plays(Agents.VEHICLES, TaskClient, when=creates_tasks)
        .on(TaskDue, TaskClient.on_due)
        .on(TaskTimeout, TaskClient.on_timeout)
        .on(Result, TaskClient.on_result)
        .on(Linked, TaskClient.on_linked),
        Plays(Agents.VEHICLES, Surges, when=meets_surges).on(SurgeDue, Surges.on_due),
        Plays(Agents.VEHICLES, Replayer, when=replays_tasks).on(RowDue, Replayer.on_due),
        Plays(Agents.VEHICLES, Computer, when=has_computer),
        serving(Agents.RSUS),
        Plays(Agents.RSUS, Courier).on(Forwarded, Courier.on_forwarded),
        serving(Agents.CLOUDLETS).on(Job, Servers.on_job).on(JobEnded, Servers.return_result),
    ],
    settings={"tasks": TaskSettings},
    figures=TaskFigures,
)
