"""The secret with which this user signs checkpoints. It is kept outside every run's folder."""

import os
import secrets
import stat
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

KEY_VARIABLE = "FOGWAY_CHECKPOINT_KEY"
_KEY_BYTES = 32
_LASTING_TEMPORARY = Path("/var/tmp")
"""Unlike /tmp it outlives a reboot, and a run writes nothing into the user's home."""


def signing_key() -> bytes:
    """Where no key can be kept, a new one still lets the run restore itself."""
    return os.fsencode(os.environ.get(KEY_VARIABLE, "")) or _kept_key() or secrets.token_bytes(_KEY_BYTES)


def _kept_key() -> bytes | None:
    """Made on first use. A file that someone else could know is not believed."""
    path = _key_path()
    with suppress(OSError), tempfile.TemporaryDirectory(dir=path.parent) as folder:
        handle, new = tempfile.mkstemp(dir=folder)
        with os.fdopen(handle, "wb", buffering=0) as file:
            file.write(secrets.token_bytes(_KEY_BYTES))
            os.fsync(handle)
        os.link(new, path)  # fails if there is one, so of two runs that start at once both get the same
    with suppress(OSError):
        if _is_private(path.lstat()):
            return path.read_bytes()
    return None


def _key_path() -> Path:
    if sys.platform == "win32":
        return Path(os.environ.get("LOCALAPPDATA") or Path.home(), "fogway.key")
    folder = _LASTING_TEMPORARY if _LASTING_TEMPORARY.is_dir() else Path(tempfile.gettempdir())
    return folder / f"fogway-{os.getuid()}.key"


def _is_private(file: os.stat_result) -> bool:
    """Windows gives a file no owner or mode to go by. There, the folder is closed to other users."""
    if sys.platform == "win32":
        return stat.S_ISREG(file.st_mode)
    return stat.S_ISREG(file.st_mode) and file.st_uid == os.getuid() and not file.st_mode & 0o077
