import pickle
from hashlib import sha256

import pyarrow as pa
import pyarrow.parquet as pq
from hypothesis import given, settings
from hypothesis import strategies as st

from fogway.emulator.results.chained_hash import ChainedHash
from fogway.emulator.results.parquet import ParquetStream


def table(parts):
    numbers = pa.array([number for part in parts for number in part], pa.int64())
    return pa.table({"number": numbers, "text": numbers.cast(pa.string())})


@settings(max_examples=25)
@given(st.lists(st.integers(0, 300), min_size=1, max_size=5), st.data())
def test_a_file_is_whole_at_each_mark_and_can_go_on_from_any(tmp_path, sizes, data):
    path, parts = tmp_path / "rows.parquet", [range(size, 2 * size) for size in sizes]
    stream, marks = ParquetStream(path, table, None), []
    for count, part in enumerate(parts, 1):
        stream.add(part, len(part))
        marks.append(stream.secure())
        assert pq.read_table(path) == table(parts[:count])
    kept = data.draw(st.integers(1, len(parts)))
    with path.open("ab") as file:
        file.write(b"half a row group")
    assert marks[kept - 1].is_in(path)
    stream = ParquetStream(path, table, marks[kept - 1])
    stream.add([-1])
    stream.close()
    assert pq.read_table(path) == table([*parts[:kept], [-1]])


@settings(max_examples=25)
@given(st.lists(st.integers(0, 200_000), max_size=5))
def test_the_hash_owes_nothing_to_pieces_or_checkpoints(cuts):
    content, pieced = bytes(range(251)) * 797, ChainedHash()
    for start, end in zip([0, *sorted(cuts)], [*sorted(cuts), None], strict=True):
        pieced.update(content[start:end])
        pieced = pickle.loads(pickle.dumps(pieced))
    expected = b""
    for start in range(0, len(content), 2**16):
        expected = sha256(expected + content[start : start + 2**16]).digest()
    assert pieced.digest() == expected


def test_a_mark_is_not_in_a_file_that_has_changed_is_gone_or_is_a_link(tmp_path):
    path, link = tmp_path / "rows.parquet", tmp_path / "link.parquet"
    stream = ParquetStream(path, table, None)
    stream.add(range(100), 100)
    mark = stream.secure()
    link.symlink_to(path)
    assert mark.is_in(path) and not mark.is_in(link) and not mark.is_in(tmp_path / "gone.parquet")
    content = bytearray(path.read_bytes())
    content[mark.size_bytes - 1] ^= 1
    path.write_bytes(content)
    assert not mark.is_in(path)


def test_rows_wait_in_memory_until_they_fill_a_group(tmp_path):
    stream, on_disk = ParquetStream(tmp_path / "rows.parquet", table, None), []
    for _ in range(3):
        stream.add(range(60_000), 60_000)
        on_disk.append(pq.read_metadata(stream.path).num_rows)
    assert on_disk == [0, 120_000, 120_000]
