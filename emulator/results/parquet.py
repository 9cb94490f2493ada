"""Parquet files that can be read while they grow, and cut back to an earlier moment.

A Parquet file is row groups, and then a footer that lists them. Here each new group takes the footer's place,
and a longer footer follows at once. So a file is whole between any two writes, and each row is encoded once.
"""

import os
import zlib
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Generic, NamedTuple, TypeVar

import pyarrow as pa
import pyarrow.parquet as pq

from fogway.emulator.results.folder import write_atomically

_MAGIC = b"PAR1"
_ROWS_PER_GROUP = 100_000
_CHUNK_BYTES = 2**20

Part = TypeVar("Part")


class Mark(NamedTuple):
    """A file at one moment: the length and checksum of all before the footer, and the footer."""

    size_bytes: int
    crc: int
    footer: bytes

    def is_in(self, path: Path) -> bool:
        """Whether the file still begins as it did. A link does not: cutting it back would harm another."""
        try:
            return not path.is_symlink() and _crc(path, 0, self.size_bytes, 0) == self.crc
        except OSError:
            return False


class ParquetStream(Generic[Part]):
    """Gathers parts, and writes them out as a row group whenever there are enough."""

    def __init__(self, path: Path, to_table: Callable[[Sequence[Part]], pa.Table], mark: Mark | None) -> None:
        self.path, self._to_table, self._schema = path, to_table, to_table([]).schema
        self._parts: list[Part] = []
        self._rows = 0
        if mark is None:
            empty = pa.BufferOutputStream()
            pq.ParquetWriter(empty, self._schema).close()
            mark = Mark(len(_MAGIC), zlib.crc32(_MAGIC), empty.getvalue().to_pybytes()[len(_MAGIC) :])
            write_atomically(path, _MAGIC, mark.footer)
        self._seal(mark)

    def add(self, part: Part, rows: int = 1) -> None:
        self._parts.append(part)
        self._rows += max(rows, 10)  # a part costs memory even when it is small
        if self._rows >= _ROWS_PER_GROUP:
            self._flush()

    def secure(self) -> Mark:
        self._flush()
        with self.path.open("r+b") as file:
            os.fsync(file.fileno())
        return self._mark

    def close(self) -> None:
        """On a full disk, the earliest rows are kept as far as they fit."""
        try:
            self._flush()
        except OSError:
            while self._parts:
                del self._parts[len(self._parts) // 2 :]
                with suppress(OSError):
                    self._flush()
            raise

    def _flush(self) -> None:
        if self._parts:
            before, table = self._mark, self._to_table(self._parts)
            try:
                self._seal(self._append(table) if len(table) else before)
            except BaseException:
                self._seal(before)  # there was room for it a moment ago
                raise
            self._parts, self._rows = [], 0

    def _append(self, table: pa.Table) -> Mark:
        start, crc, footer = self._mark
        few_values = [each.name for each in self._schema if not pa.types.is_floating(each.type)]
        options = {"use_dictionary": [name for name in few_values if name != "task_id"]}
        added: list[pq.FileMetaData] = []
        with pa.OSFile(str(self.path), "ab") as sink:
            # The writer begins only at position 0, but takes its groups' offsets from where the file stands.
            os.lseek(sink.fileno(), 0, os.SEEK_SET)
            with pq.ParquetWriter(sink, self._schema, metadata_collector=added, **options) as writer:
                os.ftruncate(sink.fileno(), start)
                os.lseek(sink.fileno(), start, os.SEEK_SET)
                writer.write_table(table)
        assert added[0].row_group(0).column(0).data_page_offset >= start
        with self.path.open("rb") as file:
            end = file.seek(-8, os.SEEK_END) - int.from_bytes(file.read(4), "little")
        groups, longer = pq.read_metadata(pa.BufferReader(_MAGIC + footer)), pa.BufferOutputStream()
        groups.append_row_groups(added[0])
        groups.write_metadata_file(longer)
        return Mark(end, _crc(self.path, start, end, crc), longer.getvalue().to_pybytes()[len(_MAGIC) :])

    def _seal(self, mark: Mark) -> None:
        with self.path.open("r+b") as file:
            file.seek(mark.size_bytes)
            file.write(mark.footer)
            file.truncate()
        self._mark = mark


def write_table(path: Path, table: pa.Table) -> None:
    content = pa.BufferOutputStream()
    pq.write_table(table, content)
    write_atomically(path, content.getvalue().to_pybytes())


def _crc(path: Path, start: int, end: int, crc: int) -> int:
    with path.open("rb") as file:
        file.seek(start)
        for at in range(start, end, _CHUNK_BYTES):
            crc = zlib.crc32(file.read(min(_CHUNK_BYTES, end - at)), crc)
    return crc
