"""Which encoding a text file has."""

import codecs
import re
from contextlib import suppress

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_DECLARED = re.compile(
    rb"\s*<\?xml[^>]{0,100}encoding=.((?:iso-?8859|latin|windows|cp|gb|big5|shift|euc|koi)[\w-]*)",
    re.IGNORECASE,
)
_TELLING_WORDS = {
    "gb18030": ("经度", "时间"),
    "cp932": ("経度", "日時"),
    "cp949": ("경도", "시간"),
    "cp950": ("經度",),
    "cp1251": ("олгота", "ремя"),
}
"""Longitude and time, as a header has them in each code page."""
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1256", "gb18030", "cp932", "cp949", "cp950"]


def _as_cp1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "backslashreplace"), error.end


STRAY_BYTES = "fogway.stray-bytes"
"""For UTF-8 that was edited on Windows: a name stays the same name in the rows that were touched."""
codecs.register_error(STRAY_BYTES, _as_cp1252)


def unicode_encoding(head: bytes) -> str:
    """UTF-8, unless the first bytes show UTF-16 or UTF-32."""
    for mark, name in _BYTE_ORDER_MARKS:
        if head.startswith(mark):
            return name
    if head[:4].count(0) == 2 and b"\0\0" not in head[:4]:
        return "utf-16-be" if head[0] == 0 else "utf-16-le"
    return "utf-8"


def encoding_of(head: bytes) -> str:
    """A code page is a guess where the file declares none. It can change a name, but never a number."""
    encoding = unicode_encoding(head)
    if encoding != "utf-8" or b"\0\0" in head:
        return encoding
    text = codecs.getincrementaldecoder("utf-8")("replace").decode(head)
    broken, sound = text.count("\ufffd"), len(text) - len(text.encode("ascii", "ignore"))
    if declared := _DECLARED.match(head):
        with suppress(LookupError):
            if "<?xml".encode(declared[1].decode()) == b"<?xml" and (broken or not sound):
                return declared[1].decode()
    return _code_page(head) if broken * 5 > sound else encoding  # less is UTF-8 with a stray byte


def _code_page(head: bytes) -> str:
    for name, words in _TELLING_WORDS.items():
        if any(word.encode(name) in head[:2000] for word in words):
            return name
    if not re.search(rb"[\x80-\xff]{3}", head):  # accents among Latin letters
        return "cp1252"
    from charset_normalizer import from_bytes

    sample = b"\n".join([line for line in head.splitlines() if not line.isascii()][:20])
    best = from_bytes(sample, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"
