"""A Parquet file as a table."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import chain
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from fogway.emulator.errors import InputError
from fogway.emulator.inputs import limits, parquet_types, progress
from fogway.emulator.inputs.columns import called
from fogway.emulator.inputs.files import unpacked
from fogway.emulator.inputs.kinds import NoDataError
from fogway.emulator.inputs.numbers import trimmed
from fogway.emulator.inputs.table import SAMPLE_ROWS, Batch, Row

_BATCH_ROWS = 1 << 17
_BATCH_BYTES = 1 << 29
_ROWS_PER_BYTE = 20


class ParquetTable:
    """Nested fields are columns with dotted names. Lists are left out, unless named as a position."""

    typed = True

    def __init__(self, path: Path) -> None:
        self.path = path
        with self._opened() as file:
            lists = [each.path.partition(".")[0] for each in file.schema if each.max_repetition_level == 1]
            self.header: Row = [each.path for each in file.schema if not each.max_repetition_level]
            self.header += [lists[each] for role in ("lonlat", "latlon") for each in called(lists, role)[:1]]
            self.width = len(self.header)
            self._by_position = len(set(self.header)) < self.width == len(file.schema_arrow)
            """Whether names repeat, as when SUMO leaves all of them empty."""
            self.range_index = parquet_types.named_range_index(file)
            self._names = self.header
            spans = parquet_types.spans_of_time(file)
            self.in_seconds = frozenset(each for each, name in enumerate(self.header) if name in spans)
            self._converters = spans | parquet_types.periods(file)
            geometry, system = parquet_types.projected_system(file)
            self.systems = {
                each: system for each, name in enumerate(self.header) if name.partition(".")[0] == geometry
            }
            self.signature: tuple[object, ...] = (*map(str, file.schema_arrow), system)
            self.sample: list[Row] = []
            for columns in self._flat(file, range(self.width), SAMPLE_ROWS):
                self.sample += map(list, zip(*map(_as_text, columns.values()), strict=True))
                if len(self.sample) >= SAMPLE_ROWS:
                    del self.sample[SAMPLE_ROWS:]
                    break
        self.header = self.header if any(self.header) else []
        if not self.sample:
            raise NoDataError(path, "there are no rows of data", "Check that the export completed.")

    def place(self, line: int) -> str:
        return f"{self.path}, row {line}" if line else str(self.path)

    def batches(self, wanted: Sequence[int]) -> Iterator[Batch]:
        with self._opened() as file:
            line, bytes_per_row = 1, self.path.stat().st_size / max(file.metadata.num_rows, 1)
            for columns in self._flat(file, wanted, _BATCH_ROWS):
                count = len(columns[wanted[0]])
                yield Batch(columns, np.arange(line, line + count))
                line += count
                progress.advance(count * bytes_per_row)

    @contextmanager
    def _opened(self) -> Iterator[pq.ParquetFile]:
        try:
            with unpacked(self.path) as plain:
                about = pq.read_metadata(plain)
                self._check_size(about, plain.stat().st_size)
                texts = [at for at, each in enumerate(about.schema) if each.physical_type == "BYTE_ARRAY"]
                with pq.ParquetFile(plain, read_dictionary=texts, pre_buffer=False) as file:
                    yield file
        except pa.ArrowNotImplementedError as error:
            cause = f"a column has a type that cannot be read ({str(error).strip()[:200]})"
            raise InputError(self.path, cause, "Cast it to text, or to a number of 64 bits.") from None
        except (pa.ArrowException, OSError, KeyError, ValueError) as error:
            cause = f"the Parquet data is damaged ({str(error).strip()[:200]})"
            raise InputError(self.path, cause, "Write or fetch it again.") from None

    def _check_size(self, about: pq.FileMetaData, size_bytes: int) -> None:
        limits.at_most(limits.COLUMNS, about.num_columns, "columns", self.path)
        limits.at_most(limits.RECORDS, about.num_rows, "records", self.path)
        expanded_bytes = sum(about.row_group(each).total_byte_size for each in range(about.num_row_groups))
        expanded_bytes = max(expanded_bytes, about.num_rows * limits.EXPANSION // _ROWS_PER_BYTE)
        if expanded_bytes > max(limits.EXPANSION_FREE_BYTES, limits.EXPANSION * size_bytes):
            cause = f"it expands more than {limits.EXPANSION} times, which is the limit"
            raise InputError(self.path, cause, "If you trust it, write it as CSV.")

    def _flat(self, file: pq.ParquetFile, wanted: Sequence[int], rows: int) -> Iterator[dict[int, pa.Array]]:
        names = [self._names[each] for each in wanted]
        chosen = None if self._by_position else names
        # A batch keeps within its group, since Arrow cannot join the dictionaries of nested fields.
        groups = (
            file.iter_batches(rows, [each], chosen, use_threads=False) for each in range(file.num_row_groups)
        )
        for batch in chain.from_iterable(groups):
            batch.validate(full=True)
            table = pa.Table.from_batches([batch])
            while any(pa.types.is_struct(each) for each in table.schema.types):
                table = table.flatten()
            yield {
                each: self._decoded(name, table[each if self._by_position else name].combine_chunks())
                for each, name in zip(wanted, names, strict=True)
            }

    def _decoded(self, name: str, column: pa.Array) -> pa.Array:
        """Texts arrive as a dictionary, so that their size is known before each row gets its copy."""
        if not pa.types.is_dictionary(column.type):
            return self._converters.get(name, parquet_types.plain)(column)
        texts = trimmed(parquet_types.plain(column.dictionary))
        size_bytes = pc.sum(pc.binary_length(texts).take(column.indices)).as_py() or 0
        limits.at_most(_BATCH_BYTES, size_bytes, f"bytes in {_BATCH_ROWS:,} cells", self.path)
        return texts.take(column.indices).fill_null("")


def _as_text(column: pa.Array) -> list[str]:
    return list(trimmed(column).to_pylist())
