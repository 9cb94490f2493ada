"""Starts a Ray that stays on this machine, or joins the user's cluster.

Left to its defaults, Ray listens on the machine's outward address, and asks cloud metadata services where it
runs even when usage statistics are off. It skips that question if `~/ray_bootstrap_config.yaml` exists, so
its processes get a private home that holds one. Nothing is written to the user's own.
"""

import logging
import os
import secrets
import signal
import site
import sys
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import psutil

from fogway.emulator.engine.janitor import janitor
from fogway.emulator.errors import InputError

_LOOPBACK_ONLY = "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER"
_IN_A_JOB = "RAY_JOB_CONFIG_JSON_ENV_VAR"
_EXIT_WAIT_S = 3.0
_TOKEN = secrets.token_hex(32)
"""Ray reads its token once per process, so every local Ray that this process starts has the same one."""


@contextmanager
def ray_session(address: str | None = None) -> Iterator[None]:
    """A Ray that the caller has started already is used as it is, and left running."""
    if _is_up():
        yield
        return
    with ExitStack() as stack:
        handlers = {number: signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)}
        if address := cluster_address(address):
            _join(address, stack)
        else:
            _start(stack)
        for number, handler in handlers.items():
            signal.signal(number, handler)  # Ray puts in its own
        with _hushed():
            yield


def cluster_address(given: str | None) -> str | None:
    """Under `ray job submit`, the job's cluster is meant. Elsewhere RAY_ADDRESS alone joins nothing."""
    return given or (os.environ.get("RAY_ADDRESS") if _IN_A_JOB in os.environ else None)


def cores() -> int:
    """Of the Ray that is up, or else of this machine."""
    return max(
        1, int(sys.modules["ray"].cluster_resources().get("CPU", 0) if _is_up() else os.cpu_count() or 1)
    )


def _is_up() -> bool:
    return "ray" in sys.modules and sys.modules["ray"].is_initialized()


def _join(address: str, stack: ExitStack) -> None:
    with _environment({"RAY_USAGE_STATS_ENABLED": "0"}):
        import ray

        stack.callback(ray.shutdown)
        try:
            ray.init(address=address, logging_level=logging.ERROR, log_to_driver=False)
        except (ConnectionError, ValueError) as error:
            remedy = "Check that the cluster is running, or leave out --address to run on this machine."
            raise InputError("--address", f"cannot join Ray at {address}: {error}", remedy) from error


def _start(stack: ExitStack) -> None:
    # Under /tmp where it exists: Ray's socket paths must stay below about 100 characters.
    parent = "/tmp" if Path("/tmp").is_dir() else None
    home = stack.enter_context(tempfile.TemporaryDirectory("", "fogway", parent, ignore_cleanup_errors=True))
    Path(home, "ray_bootstrap_config.yaml").write_text("{}\n")
    ray_is_up = stack.enter_context(janitor(home))
    private = {
        "HOME": home,
        "USERPROFILE": home,
        "PYTHONUSERBASE": site.getuserbase(),
        _LOOPBACK_ONLY: "0",
        "RAY_USAGE_STATS_ENABLED": "0",
        "RAY_AUTH_TOKEN": _TOKEN,
        "OMP_NUM_THREADS": "1",
    }
    with _environment(private):
        import ray
        from ray._private import ray_constants

        ray_constants.ENABLE_RAY_CLUSTER = False  # in case Ray was imported before the variable was set
        stack.callback(_stop, set(psutil.Process().children(recursive=True)))
        ray.init(
            address="local",
            include_dashboard=False,
            logging_level=logging.ERROR,
            log_to_driver=False,
            _temp_dir=home,
        )
    ray_is_up()


@contextmanager
def _hushed() -> Iterator[None]:
    """Ray prints a page on each process or node that dies, and has no switch for that. The run says it."""
    from ray._private import worker

    printer, worker.print_to_stdstream = worker.print_to_stdstream, lambda data, ignore_prefix: None
    try:
        with _environment({"RAY_IGNORE_UNHANDLED_ERRORS": "1"}):
            yield
    finally:
        worker.print_to_stdstream = printer


def _stop(bystanders: set[psutil.Process]) -> None:
    """Shut Ray down, and wait until each of the processes that it started has gone."""
    import ray

    started = set(psutil.Process().children(recursive=True)) - bystanders
    ray.shutdown()
    for process in started:
        with suppress(psutil.Error):
            process.kill()
    psutil.wait_procs(list(started), timeout=_EXIT_WAIT_S)


@contextmanager
def _environment(values: Mapping[str, str]) -> Iterator[None]:
    before = {name: os.environ.get(name) for name in values}
    os.environ.update(values)
    try:
        yield
    finally:
        for name, value in before.items():
            if value is None:
                del os.environ[name]
            else:
                os.environ[name] = value
