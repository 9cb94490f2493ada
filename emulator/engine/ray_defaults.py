"""What Ray does by default and must not do in a run.

Ray has no public switch for most of this, so these functions replace private names of its own for a while.
A release that lacks one of the names fails at once. pyproject.toml allows only releases that were tried.
Importing this module imports Ray.
"""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import Any

from ray._private import node, ray_constants, services, utils, worker
from ray._private.authentication.authentication_utils import is_token_auth_enabled
from ray.job_config import JobConfig

from fogway.emulator.interrupts import sigterm_blocked

_UV_HOOK = "RAY_ENABLE_UV_RUN_RUNTIME_ENV"

Setting = Callable[[], AbstractContextManager[None]]


class DriversImports(JobConfig):
    """Lets workers import from no folder that the driver does not import from.

    Ray puts the working folder first on their path. A `zmq.py` there would then run in place of the library,
    and the folder may be a run that someone else has sent.
    """

    def _serialize(self) -> str:
        drivers = {Path(each).resolve() for each in sys.path}
        self._py_driver_sys_path = [
            each for each in self._py_driver_sys_path if Path(each).resolve() in drivers
        ]
        return super()._serialize()


@contextmanager
def without_uv_hook() -> Iterator[None]:
    """Under `uv run`, Ray would copy the working folder for its workers and install the project there anew.

    That needs the network, and hangs without it. A user who sets Ray's own variable gets what it says.
    """
    with _replaced(ray_constants, _UV_HOOK, _UV_HOOK in os.environ and getattr(ray_constants, _UV_HOOK)):
        yield


def without_sigterm_handler() -> AbstractContextManager[None]:
    """Ray's would wait up to 30 s for its node to drain, and then exit as if the run had failed."""
    return _replaced(utils, "set_sigterm_handler", lambda handler: None)


def without_death_notices() -> AbstractContextManager[None]:
    """Ray prints a page on each process or node that dies. The run says it in a line."""
    return _replaced(worker, "print_to_stdstream", lambda data, ignore_prefix: None)


def keep_to_loopback() -> None:
    """Ray reads its variable for this when it is imported, which the caller may have done long before."""
    ray_constants.ENABLE_RAY_CLUSTER = False


def authentication_mode() -> str:
    """This process's, which its servers must share. Ray reads it once, perhaps before Fogway could set it."""
    return "token" if is_token_auth_enabled() else "disabled"


def versions_checked_first() -> AbstractContextManager[None]:
    """On joining, Ray compares versions last. Before, it may wait long for what another release lacks."""
    find_folders = node.Node._init_temp

    def check_first(self: Any, *arguments: Any) -> None:
        self.check_version_info()
        find_folders(self, *arguments)

    return _replaced(node.Node, "_init_temp", check_first)


def workers_started_in(setting: Setting) -> AbstractContextManager[None]:
    """Starts the raylet inside this context. Every worker descends from it, and inherits its environment."""
    return _service_started_in("start_raylet", setting)


def servers_spared() -> AbstractContextManager[None]:
    """Starts Ray's servers deaf to SIGTERM, which a scheduler sends to all of a job's processes at once.

    Without them the driver would crash or hang, and not write its results.
    """
    return _service_started_in("start_ray_process", sigterm_blocked)


def without_graceful_exits() -> AbstractContextManager[None]:
    """Ray would wait a second for each of its servers to tidy up a folder that is about to be removed."""
    kill_all = node.Node.kill_all_processes
    return _replaced(
        node.Node, "kill_all_processes", lambda self, **options: kill_all(self, check_alive=False)
    )


def _service_started_in(starter: str, setting: Setting) -> AbstractContextManager[None]:
    start_service = getattr(services, starter)

    def start(*arguments: Any, **options: Any) -> Any:
        with setting():
            return start_service(*arguments, **options)

    return _replaced(services, starter, start)


@contextmanager
def _replaced(owner: object, name: str, value: object) -> Iterator[None]:
    before = getattr(owner, name)
    setattr(owner, name, value)
    try:
        yield
    finally:
        setattr(owner, name, before)
