"""Parquet files that can be read while they grow, and cut back to an earlier moment.

A Parquet file is row groups, and then a footer that lists them. Here each new group takes the footer's place,
and a longer footer follows at once. So a file is whole between any two writes, and each row is encoded once.

Only when a column's type widens are the rows encoded again. The new groups follow the old ones, which no
later footer lists, so that the file can still be cut back to any earlier moment.
"""

import io
import os
import zlib
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from types import SimpleNamespace
from typing import Generic, NamedTuple, TypeVar

import pyarrow as pa
import pyarrow.parquet as pq

from fogway.emulator.errors import naming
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
            return not path.is_symlink() and _crc(path, self.size_bytes) == self.crc
        except OSError:
            return False


class ParquetStream(Generic[Part]):
    """Gathers parts, and writes them out as a row group whenever there are enough."""

    def __init__(self, path: Path, to_table: Callable[[Sequence[Part]], pa.Table], mark: Mark | None) -> None:
        self.path, self._to_table, self._schema = path, to_table, to_table([]).schema
        self._parts: list[Part] = []
        self._rows = 0
        if mark is None:
            mark = Mark(len(_MAGIC), zlib.crc32(_MAGIC), _empty_footer(self._schema))
            write_atomically(path, _MAGIC, mark.footer)
        self._seal(mark)

    def add(self, part: Part, rows: int = 1) -> None:
        self._parts.append(part)
        self._rows += max(rows, 10)  # a part costs memory even when it is small
        if self._rows >= _ROWS_PER_GROUP:
            self._flush()

    def secure(self) -> Mark:
        self._flush()
        with naming(self.path), self.path.open("r+b") as file:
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
        if not self._parts:
            return
        before, table = self._mark, self._to_table(self._parts)
        if len(table):
            try:
                if table.schema != self._schema:
                    self._widen(table.schema)
                self._append(table)
            except BaseException:
                self._seal(before)  # this takes no room that the file did not have
                raise
            self._schema = table.schema
        self._parts, self._rows = [], 0

    def _widen(self, schema: pa.Schema) -> None:
        """Appends the rows so far with these types, one group at a time, in place of those with the old."""
        groups = pq.read_metadata(pa.BufferReader(_MAGIC + self._mark.footer))
        self._seal(self._mark._replace(footer=_empty_footer(schema)))
        for group in range(groups.num_row_groups):
            with naming(self.path), pq.ParquetFile(self.path, metadata=groups) as file:
                rows = file.read_row_group(group)
            self._append(rows.cast(schema, safe=False))

    def _append(self, table: pa.Table) -> None:
        start, crc, footer = self._mark
        content, added = _row_groups(table, start)
        groups, longer = pq.read_metadata(pa.BufferReader(_MAGIC + footer)), pa.BufferOutputStream()
        groups.append_row_groups(added)
        groups.write_metadata_file(longer)
        footer = longer.getvalue().to_pybytes()[len(_MAGIC) :]
        self._seal(Mark(start + len(content), zlib.crc32(content, crc), footer), content)

    def _seal(self, mark: Mark, new_groups: bytes = b"") -> None:
        with naming(self.path), self.path.open("r+b") as file:
            file.seek(mark.size_bytes - len(new_groups))
            file.writelines([new_groups, mark.footer])
            file.truncate()
        self._mark = mark


def _empty_footer(schema: pa.Schema) -> bytes:
    empty = pa.BufferOutputStream()
    pq.ParquetWriter(empty, schema).close()
    return bytes(empty.getvalue().to_pybytes()[len(_MAGIC) :])


def _row_groups(table: pa.Table, start: int) -> tuple[bytes, pq.FileMetaData]:
    """The table's bytes and their metadata, for the place `start` in a file.

    The writer begins only at position 0, and takes its groups' offsets from the bytes that its sink has
    counted. So the sink is first given as many as the file has, and drops them. The writer never meets the
    disk, since it would hide an error there behind one of its own.
    """
    few_values = [each.name for each in table.schema if not pa.types.is_floating(each.type)]
    options = {"use_dictionary": [name for name in few_values if name != "task_id"]}
    added: list[pq.FileMetaData] = []
    kept, target = io.BytesIO(), SimpleNamespace(write=len, closed=False, close=lambda: None)
    sink, padding = pa.PythonFile(target, "w"), pa.py_buffer(bytes(_CHUNK_BYTES))
    with pq.ParquetWriter(sink, table.schema, metadata_collector=added, **options) as writer:
        while missing := start - sink.tell():
            sink.write(padding[:missing])
        target.write = kept.write
        writer.write_table(table)
    assert added[0].row_group(0).column(0).data_page_offset >= start
    content = kept.getvalue()
    footer_bytes = int.from_bytes(content[-8:-4], "little") + 8
    return content[:-footer_bytes], added[0]


def write_table(path: Path, table: pa.Table) -> None:
    content = pa.BufferOutputStream()
    pq.write_table(table, content)
    write_atomically(path, content.getvalue().to_pybytes())


def _crc(path: Path, size_bytes: int) -> int:
    crc = 0
    with path.open("rb") as file:
        for at in range(0, size_bytes, _CHUNK_BYTES):
            crc = zlib.crc32(file.read(min(_CHUNK_BYTES, size_bytes - at)), crc)
    return crc
