"""A run's checkpoint on disk: one file, replaced whole.

It holds pickles, and a folder may come from anyone. So it is signed with a key that stays out of the folder,
and nothing in it is unpickled before the checksum, the signature, the code and the run have all been matched.
"""

import hashlib
import hmac
import os
import secrets
import stat
import tempfile
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import msgspec

from fogway.emulator.engine.fingerprint import fingerprint
from fogway.emulator.execution import Execution
from fogway.emulator.results.folder import write_atomically
from fogway.emulator.results.parquet import Mark
from fogway.emulator.scenario.build import Built
from fogway.emulator.scenario.load import to_toml

CHECKPOINT = "checkpoint.bin"
KEY_VARIABLE = "FOGWAY_CHECKPOINT_KEY"
_LASTING_TEMPORARY = Path("/var/tmp")
"""Unlike /tmp it outlives a reboot, and a run writes nothing into the user's home."""
_HASH_BYTES = 32
_SEALS = 4
"""The file begins with these hashes: a checksum of all that follows, the signature, the code, the run."""


class Checkpoint(msgspec.Struct):
    now_ns: int
    marks: dict[str, Mark]
    """Of the result files, by name."""
    recorder: bytes
    shards: list[bytes]


@dataclass
class Earlier:
    """What a resumed run takes over."""

    checkpoint: Checkpoint | None = None
    wall_s: float = 0.0
    restores: list[str] = field(default_factory=list)

    def take(self) -> Checkpoint | None:
        """Hands the checkpoint over, so that its memory is not held for the whole run."""
        checkpoint, self.checkpoint = self.checkpoint, None
        return checkpoint


class NoCheckpointError(Exception):
    """The text says why there is none to go on from."""


class CheckpointFile:
    def __init__(self, folder: Path, built: Built, execution: Execution) -> None:
        how = execution.engine, execution.placement, execution.shard_count(built.city), execution.log_messages
        self._path, self._code = folder / CHECKPOINT, bytes.fromhex(fingerprint())
        run = to_toml(built.city.scenario), [each["sha256"] for each in built.inputs], how
        self._run = hashlib.sha256(repr(run).encode()).digest()

    def save(self, checkpoint: Checkpoint) -> None:
        body = msgspec.msgpack.encode(checkpoint)
        checksum = _checksum(self._code, self._run, body)
        write_atomically(
            self._path, checksum, self._sign(checksum), self._code, self._run, body, durably=True
        )

    def load(self, results_too: bool) -> Checkpoint:
        """With `results_too`, the result files must still hold all that they held then."""
        try:
            with self._path.open("rb") as file:
                (checksum, signature, code, run), body = (
                    [file.read(_HASH_BYTES) for _ in range(_SEALS)],
                    file.read(),
                )
        except FileNotFoundError:
            raise NoCheckpointError("there is no checkpoint yet") from None
        except OSError as error:
            raise NoCheckpointError(f"the checkpoint cannot be read ({error.strerror})") from None
        if checksum != _checksum(code, run, body):
            raise NoCheckpointError("the checkpoint is damaged")
        if code != self._code:
            raise NoCheckpointError("the checkpoint is from another version of Fogway or of its libraries")
        if run != self._run:
            raise NoCheckpointError(
                "the checkpoint is of another scenario, other input files or other shards"
            )
        if not hmac.compare_digest(signature, self._sign(checksum)):
            raise NoCheckpointError(f"the checkpoint was signed by another user, machine or {KEY_VARIABLE}")
        checkpoint = msgspec.msgpack.decode(body, type=Checkpoint)
        for name, mark in checkpoint.marks.items() if results_too else ():
            if not mark.is_in(self._path.with_name(name)):
                raise NoCheckpointError(f"{name} is damaged")
        return checkpoint

    def remove(self) -> None:
        self._path.unlink(missing_ok=True)

    def _sign(self, checksum: bytes) -> bytes:
        return hmac.digest(self._key, checksum, "sha256")

    @cached_property
    def _key(self) -> bytes:
        """Where no key can be kept, one for this process still lets the run restore itself."""
        return (
            os.fsencode(os.environ.get(KEY_VARIABLE, "")) or _kept_key() or secrets.token_bytes(_HASH_BYTES)
        )


def _checksum(*parts: bytes) -> bytes:
    digest = hashlib.sha256()
    for part in parts:
        digest.update(part)
    return digest.digest()


def _kept_key() -> bytes | None:
    """Made on first use. The folder is shared, so a file that someone else could know is not believed."""
    user = os.getuid() if hasattr(os, "getuid") else 0
    folder = _LASTING_TEMPORARY if _LASTING_TEMPORARY.is_dir() else Path(tempfile.gettempdir())
    path = folder / f"fogway-{user}.key"
    with suppress(OSError), tempfile.NamedTemporaryFile(dir=folder, buffering=0) as new:
        new.write(secrets.token_bytes(_HASH_BYTES))
        os.fsync(new.fileno())
        os.link(new.name, path)  # fails if there is one, so of two runs that start at once both get the same
    with suppress(OSError):
        found = path.lstat()
        if stat.S_ISREG(found.st_mode) and found.st_uid == user and not found.st_mode & 0o077:
            return path.read_bytes()
    return None
