"""Starts a Ray that stays on this machine, or joins the user's cluster.

Left to its defaults, Ray listens on the machine's outward address, and asks cloud metadata services where it
runs even when usage statistics are off. It skips that question if `~/ray_bootstrap_config.yaml` exists, so
its servers get a private home that holds one. Nothing is written to the user's own. The workers, which run
the user's code and ask no such question, keep the user's home.
"""

import logging
import os
import secrets
import site
import sys
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import psutil

from fogway.emulator.engine.janitor import janitor
from fogway.emulator.engine.mismatch import join_failure
from fogway.emulator.errors import InputError
from fogway.emulator.interrupts import handlers_kept
from fogway.emulator.machine import address_space_bytes, usable_cores, usable_memory_bytes

_LOOPBACK_ONLY = "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER"
_IN_A_JOB = "RAY_JOB_CONFIG_JSON_ENV_VAR"
_EXIT_WAIT_S = 3.0
_SERVERS_BYTES, _WORKER_BYTES = 600_000_000, 300_000_000
"""The memory that Ray's own processes take, and that a worker takes for a small city."""
_STORE_SHARE = 0.3
_LEAST_ADDRESS_SPACE_BYTES = 4 * 10**9
_LEAST_STORE_BYTES, _MOST_STORE_BYTES = 80_000_000, (2 if sys.platform == "darwin" else 10) * 10**9
"""Ray refuses a smaller store, and may refuse a larger one. What does not fit goes to disk."""
_TOKEN = secrets.token_hex(32)
"""Ray reads its token once per process, so every local Ray that this process starts has the same one."""


@contextmanager
def ray_session(address: str | None = None) -> Iterator[None]:
    """A Ray that the caller has started already is used as it is, and left running."""
    if _is_up():
        yield
        return
    with ExitStack() as stack:
        if address := cluster_address(address):
            _join(address, stack)
        else:
            _start(stack)
        from fogway.emulator.engine.ray_defaults import without_death_notices

        with without_death_notices(), _environment({"RAY_IGNORE_UNHANDLED_ERRORS": "1"}):
            yield


def require_ray() -> None:
    """Fogway installs without Ray where Ray cannot be had."""
    if not find_spec("ray"):
        cause = "Ray is not installed, and for Intel Macs there is no release that Fogway can use"
        raise InputError("--engine ray", cause, "Give --engine inline, which has the same results.")


def require_room_for_ray() -> None:
    """Ray's native code aborts where it cannot reserve addresses."""
    if (limit_bytes := address_space_bytes()) < _LEAST_ADDRESS_SPACE_BYTES:
        needed_gb = _LEAST_ADDRESS_SPACE_BYTES / 1e9
        cause = f"`ulimit -v` allows {limit_bytes / 1e9:.1f} GB, and Ray reserves up to {needed_gb:g} GB"
        raise InputError("--engine ray", cause, "Raise it, or give --engine inline for the same results.")


def cluster_address(given: str | None) -> str | None:
    """Under `ray job submit`, the job's cluster is meant. Elsewhere RAY_ADDRESS alone joins nothing."""
    return given or (os.environ.get("RAY_ADDRESS") if _IN_A_JOB in os.environ else None)


def cores() -> int:
    """Of the Ray that is up, or else this machine's usable cores, as far as workers fit in its memory."""
    if _is_up():
        return max(1, int(sys.modules["ray"].cluster_resources().get("CPU", 0)))
    return min(usable_cores(), _workers_that_fit())


@cache
def _workers_that_fit() -> int:
    """Asked once, since the free memory changes and a run's number of shards must not."""
    return max(1, (usable_memory_bytes() - _SERVERS_BYTES) // _WORKER_BYTES)


def _store_bytes() -> int:
    """The size of the object store. By itself, Ray overlooks nested control groups and ulimits."""
    return min(max(int(_STORE_SHARE * usable_memory_bytes()), _LEAST_STORE_BYTES), _MOST_STORE_BYTES)


def _is_up() -> bool:
    return "ray" in sys.modules and sys.modules["ray"].is_initialized()


def _join(address: str, stack: ExitStack) -> None:
    with _environment({"RAY_USAGE_STATS_ENABLED": "0"}):
        from fogway.emulator.engine.ray_defaults import versions_checked_first

        stack.callback(_shut_down)
        try:
            with versions_checked_first():
                _init(address=address)
        except (ConnectionError, ValueError, RuntimeError) as error:
            raise join_failure(address, error) from error


def _start(stack: ExitStack) -> None:
    # Under /tmp where it exists: Ray's socket paths must stay below about 100 characters.
    parent = "/tmp" if os.name == "posix" and os.access("/tmp", os.W_OK) else None
    home = stack.enter_context(tempfile.TemporaryDirectory("", "fogway", parent, ignore_cleanup_errors=True))
    Path(home, "ray_bootstrap_config.yaml").write_bytes(b"{}\n")
    ray_is_up = stack.enter_context(janitor(home))
    private_home = {"HOME": home, "USERPROFILE": home, "PYTHONUSERBASE": site.getuserbase()}
    users_home = {name: os.environ.get(name) for name in private_home}
    settings = {
        _LOOPBACK_ONLY: "0",
        "RAY_USAGE_STATS_ENABLED": "0",
        "RAY_ACCEL_ENV_VAR_OVERRIDE_ON_ZERO": "0",  # or older releases hide the GPUs from a plug-in
        "RAY_AUTH_MODE": os.environ.get("RAY_AUTH_MODE", "token"),  # older releases let in any local user
        "RAY_AUTH_TOKEN": _TOKEN,
        "OMP_NUM_THREADS": os.environ.get("OMP_NUM_THREADS", "1"),
    }
    with _environment(private_home | settings):
        from fogway.emulator.engine import ray_defaults

        ray_defaults.keep_to_loopback()
        os.environ["RAY_AUTH_MODE"] = ray_defaults.authentication_mode()
        stack.callback(_stop, set(psutil.Process().children(recursive=True)))
        with (
            ray_defaults.workers_started_in(lambda: _environment(users_home)),
            ray_defaults.servers_spared(),
        ):
            _init(
                address="local",
                num_cpus=cores(),
                object_store_memory=_store_bytes(),
                include_dashboard=False,
                _temp_dir=home,
            )
    ray_is_up()


def _init(**options: Any) -> None:
    import ray

    from fogway.emulator.engine.ray_defaults import DriversImports, without_sigterm_handler, without_uv_hook

    with handlers_kept(), without_sigterm_handler(), without_uv_hook():
        ray.init(job_config=DriversImports(), logging_level=logging.ERROR, log_to_driver=False, **options)


def _shut_down() -> None:
    import ray

    with handlers_kept():
        ray.shutdown()


def _stop(bystanders: set[psutil.Process]) -> None:
    """Shut Ray down, and wait until each of the processes that it started has gone."""
    from fogway.emulator.engine.ray_defaults import without_graceful_exits

    started = set(psutil.Process().children(recursive=True)) - bystanders
    with without_graceful_exits():
        _shut_down()
    for process in started:
        with suppress(psutil.Error):
            process.kill()
    psutil.wait_procs(list(started), timeout=_EXIT_WAIT_S)


@contextmanager
def _environment(values: Mapping[str, str | None]) -> Iterator[None]:
    """None stands for a variable that is not set."""
    before = {name: os.environ.get(name) for name in values}
    _set_variables(values)
    try:
        yield
    finally:
        _set_variables(before)


def _set_variables(values: Mapping[str, str | None]) -> None:
    for name, value in values.items():
        if value is None:
            os.environ.pop(name, None)
        else:
            os.environ[name] = value
