"""Opening users' files: compression, encodings and checksums are dealt with here and nowhere else."""

import codecs
import gzip
import hashlib
import io
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from fogway.emulator.errors import InputError

_HEAD_BYTES = 65_536
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


@contextmanager
def open_bytes(path: Path) -> Iterator[io.BufferedReader | gzip.GzipFile]:
    """The file's content, unpacked if it is gzipped."""
    try:
        with path.open("rb") as raw:
            yield gzip.GzipFile(fileobj=raw) if raw.peek(2).startswith(b"\x1f\x8b") else raw
    except FileNotFoundError:
        raise InputError(path, "no such file", "Check the path.") from None
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise InputError(path, f"the gzip data is damaged ({error})", "Fetch the file again.") from None
    except OSError as error:
        raise InputError(path, f"cannot be read ({error.strerror})", "Check the path.") from None


def head_bytes(path: Path) -> bytes:
    with open_bytes(path) as stream:
        return stream.read(_HEAD_BYTES)


@contextmanager
def open_text(path: Path, errors: str = "backslashreplace") -> Iterator[io.TextIOWrapper]:
    """UTF-8, unless the file shows itself to be UTF-16 or UTF-32.

    No code page is guessed. By default a byte that does not decode is kept as an escape, so that names stay
    distinct and numbers are not affected.
    """
    head = head_bytes(path)
    encoding = next((name for mark, name in _BYTE_ORDER_MARKS if head.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and head[:4].count(0) == 2:
        encoding = "utf-16-be" if head[0] == 0 else "utf-16-le"
    with open_bytes(path) as stream:
        yield io.TextIOWrapper(stream, encoding=encoding, errors=errors)


def head_text(path: Path) -> str:
    with open_text(path) as text:
        return text.read(_HEAD_BYTES)


def files_in(path: Path) -> list[Path]:
    """A folder's files, without hidden ones; or the one file."""
    if not path.is_dir():
        return [path]
    return sorted(each for each in path.iterdir() if each.is_file() and not each.name.startswith("."))


def sha256(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()
