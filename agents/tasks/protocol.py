"""The declaration of tasks."""

from fogway.agents.declaration import Agents, Plays, Protocol
from fogway.agents.link.radio_link import Linked
from fogway.agents.tasks.courier import Courier
from fogway.agents.tasks.jobs import JobEnded
from fogway.agents.tasks.servers import Served, Servers
from fogway.agents.tasks.surge import SurgeDue, Surges, meets_surges
from fogway.agents.tasks.task_client import TaskClient, TaskDue, TaskTimeout, creates_tasks
from fogway.core.tasks.figures import TaskFigures
from fogway.core.tasks.messages import Forwarded, Job, Result
from fogway.core.tasks.settings import TaskSettings

TASKS = Protocol(
    name="tasks",
    roles=[
        Plays(Agents.VEHICLES, TaskClient, when=creates_tasks)
        .on(TaskDue, TaskClient.on_due)
        .on(TaskTimeout, TaskClient.on_timeout)
        .on(Result, TaskClient.on_result)
        .on(Linked, TaskClient.on_linked),
        Plays(Agents.VEHICLES, Surges, when=meets_surges).on(SurgeDue, Surges.on_due),
        Plays(Agents.RSUS, Servers).on(Served, Servers.on_served),
        Plays(Agents.RSUS, Courier).on(Forwarded, Courier.on_forwarded),
        Plays(Agents.CLOUDLETS, Servers)
        .on(Job, Servers.on_job)
        .on(Served, Servers.on_served)
        .on(JobEnded, Servers.return_result),
    ],
    settings={"tasks": TaskSettings},
    figures=TaskFigures,
)
