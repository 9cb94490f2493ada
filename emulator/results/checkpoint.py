"""A run's checkpoint on disk: one file, replaced whole.

It holds pickles, and a folder may come from anyone. So it is signed with a key that stays out of the folder,
and nothing in it is unpickled before the checksum, the signature, the code and the run have all been matched.
"""

import hashlib
import hmac
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import msgspec

from fogway.emulator.engine.fingerprint import fingerprint
from fogway.emulator.execution import Execution
from fogway.emulator.paths import SCENARIO
from fogway.emulator.results.folder import write_atomically
from fogway.emulator.results.parquet import Mark
from fogway.emulator.results.signing_key import KEY_VARIABLE, signing_key
from fogway.emulator.scenario.build import Built
from fogway.emulator.scenario.load import to_toml

CHECKPOINT = "checkpoint.bin"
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
        if built.simulation:  # another SUMO makes other traffic from the same files
            self._code = _checksum(self._code, built.simulation.version.encode())
        self._setting = [each["sha256"] for each in built.inputs], how
        self._run = self._run_of(to_toml(built.city.scenario))

    def save(self, checkpoint: Checkpoint) -> None:
        body = msgspec.msgpack.encode(checkpoint)
        checksum = _checksum(self._code, self._run, body)
        write_atomically(
            self._path, checksum, self._sign(checksum), self._code, self._run, body, durably=True
        )

    def load(self, results_too: bool) -> Checkpoint:
        """With `results_too`, the result files must still hold all that they held then."""
        is_signed, code, run, body = self._read()
        if code != self._code:
            raise NoCheckpointError("the checkpoint is from another version of Fogway, its libraries or SUMO")
        if run != self._run:
            raise NoCheckpointError(
                "the checkpoint is of another scenario, other input files or other shards"
            )
        if not is_signed:
            raise NoCheckpointError(f"the checkpoint was signed by another user, machine or {KEY_VARIABLE}")
        checkpoint = msgspec.msgpack.decode(body, type=Checkpoint)
        for name, mark in checkpoint.marks.items() if results_too else ():
            if not mark.is_in(self._path.with_name(name)):
                raise NoCheckpointError(f"{name} is damaged")
        return checkpoint

    def vouches_for_scenario(self) -> bool:
        """Whether this user has run the folder's scenario before, and so its plug-ins.

        Another version's checkpoint shows that too. That version may have had other keys, so the scenario is
        also tried as it stands in the folder.
        """
        with suppress(NoCheckpointError, OSError, UnicodeError):
            is_signed, _, run, _ = self._read()
            stored = self._path.with_name(SCENARIO).read_bytes().decode()
            return is_signed and run in (self._run, self._run_of(stored))
        return False

    def remove(self) -> None:
        self._path.unlink(missing_ok=True)

    def _read(self) -> tuple[bool, bytes, bytes, bytes]:
        """Whether it bears this user's signature, the hashes of its code and of its run, and its body."""
        try:
            with self._path.open("rb") as file:
                checksum, signature, code, run = (file.read(_HASH_BYTES) for _ in range(_SEALS))
                body = file.read()
        except FileNotFoundError:
            raise NoCheckpointError("there is no checkpoint yet") from None
        except OSError as error:
            raise NoCheckpointError(f"the checkpoint cannot be read ({error.strerror})") from None
        if checksum != _checksum(code, run, body):
            raise NoCheckpointError("the checkpoint is damaged")
        return hmac.compare_digest(signature, self._sign(checksum)), code, run, body

    def _run_of(self, scenario_toml: str) -> bytes:
        return hashlib.sha256(repr((scenario_toml, *self._setting)).encode()).digest()

    def _sign(self, checksum: bytes) -> bytes:
        return hmac.digest(self._key, checksum, "sha256")

    @cached_property
    def _key(self) -> bytes:
        return signing_key()


def _checksum(*parts: bytes) -> bytes:
    digest = hashlib.sha256()
    for part in parts:
        digest.update(part)
    return digest.digest()
