"""What has to be the same for two processes to compute the same."""

import hashlib
import platform
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

from fogway import agents, core, emulator

_PACKAGES = ("fogway", "msgspec", "networkx", "numba", "numpy", "pyarrow", "pyproj", "pyzmq", "ray", "scipy")


def versions() -> dict[str, str]:
    return {"python": platform.python_version(), **{name: _version(name) for name in _PACKAGES}}


@cache
def fingerprint() -> str:
    """Of Fogway's source and the libraries' versions. Ask early: the files may change under a long run."""
    digest = hashlib.sha256(repr(versions()).encode())
    for package in (core, agents, emulator):
        root = Path(package.__path__[0])
        for path in sorted(root.rglob("*.py")):
            digest.update(path.relative_to(root).as_posix().encode() + b"\0" + path.read_bytes())
    return digest.hexdigest()


def _version(package: str) -> str:
    """The inline engine runs without Ray."""
    try:
        return version(package)
    except PackageNotFoundError:
        return "not installed"
