"""Files as editors and spreadsheets save them again give what the clean file gives."""

import bz2
import gzip
import lzma
import re

import pytest
from fleets import LYON, assert_is_the_fleet, read, table
from samples import TABLES, TEXTS

from fogway.emulator.errors import InputError
from fogway.emulator.inputs.hints import hints_by_kind
from fogway.emulator.inputs.inspection import survey_of
from fogway.emulator.scenario.load import load_scenario

ANY_TEXT = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-be"),
    "code page": lambda text: text.encode("cp1252"),
    "windows line ends": lambda text: text.replace("\n", "\r\n").encode(),
    "old mac line ends": lambda text: text.replace("\n", "\r").encode(),
    "empty lines": lambda text: ("\n" + text.replace("\n", "\n\n")).encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
    "bzip2": lambda text: bz2.compress(text.encode()),
    "xz": lambda text: lzma.compress(text.encode()),
}
ANY_TABLE = {
    "decimal commas": lambda text: text.replace(",", ";").replace(".", ","),
    "tabs": lambda text: text.replace(",", "\t"),
    "capitals": str.upper,
    "padding": lambda text: text.replace(",", " , "),
    "quotes": lambda text: re.sub(r"[^,\n]+", r'"\g<0>"', text),
    "title": lambda text: "Export of 25 March\nPage,1\n\n" + text,
    "separator line": lambda text: "sep=,\n" + text,
    "units": lambda text: text.replace(
        "\n", "\n" + ",".join("-" * (text.split()[0].count(",") + 1)) + "\n", 1
    ),
    "empty rows": lambda text: text.replace("0\n", "0\n,,\n"),
    "index": lambda text: "".join(f"{n - 1 if n else ''},{row}\n" for n, row in enumerate(text.splitlines())),
    "trailing separator": lambda text: text.replace("\n", ",\n"),
}


def survey(folder, content):
    (folder / "file").write_bytes(content)
    return {**vars(survey_of(folder / "file", hints_by_kind({}))), "notes": None}


@pytest.mark.parametrize("name", TEXTS)
def test_every_text_format(tmp_path, name):
    text = TEXTS[name]
    clean = survey(tmp_path, text.encode())
    assert clean["records"] > 0 and not clean["dropped"]
    for change, save in ANY_TEXT.items():
        assert survey(tmp_path, save(text)) == clean, change
    for change, save in ANY_TABLE.items() if name in TABLES else ():
        assert survey(tmp_path, save(text).encode()) == clean, change


@pytest.mark.parametrize(
    "time",
    [
        "{epoch}",
        "{epoch}000",
        "{epoch}.0",
        "{t:%Y-%m-%dT%H:%M:%S}Z",
        "{t:%Y-%m-%d} 13:{minute}+05:30",
        "{t:%d.%m.%Y %H:%M:%S}",
        "{t:%d/%m/%y %H:%M:%S}",
        "{t:%d-%b-%Y %H:%M:%S}",
        "{t:%a %b %d %H:%M:%S} UTC 2019",
        '"{t:%B %d, %Y %I:%M:%S %p}"',
        "{t:%Y年%m月%d日 %H:%M:%S}",
    ],
)
def test_the_usual_spellings_of_a_time(tmp_path, time):
    row = "{id}," + time.replace("{minute}", "3{t.minute}:{t:%S}") + ",{lon},{lat}"
    assert_is_the_fleet(recording := read(tmp_path, table("id,time,lon,lat", row, LYON)), LYON)
    assert recording.origin_s == 1553500800  # date -u -d '2019-03-25 08:00' +%s


def test_a_stray_byte_does_not_split_a_vehicle(tmp_path):
    content = table("id,time,lon,lat", "Zoé{id},{epoch},{lon},{lat}", LYON).encode()
    assert_is_the_fleet(read(tmp_path, content.replace("é".encode(), "é".encode("cp1252"), 1)), LYON)


def test_a_header_in_an_asian_code_page(tmp_path):
    text = table("车牌号,时间,纬度,经度", "京{id},{epoch},{lat},{lon}", LYON)
    assert_is_the_fleet(recording := read(tmp_path, text.encode("gbk")), LYON)
    assert recording.trace.names[0] == "京101"


@pytest.mark.parametrize("change", ANY_TEXT)
def test_scenario_files(tmp_path, change):
    text = "# Töölö\nseed\xa0= 7\n[vehicles]\ntrace_start = 2019-03-25 08:00:00\n"
    (path := tmp_path / "mine.toml").write_bytes(
        ANY_TEXT[change](text.replace("\xa0", " " if change == "code page" else "\xa0"))
    )
    scenario = load_scenario(str(path))
    assert (scenario.seed, scenario.vehicles.trace_start) == (7, "2019-03-25T08:00:00")


def test_no_code_page_is_guessed_for_a_value_of_a_scenario(tmp_path):
    (path := tmp_path / "mine.toml").write_bytes('seed = 1\nname = "Töölö"'.encode("cp1252"))
    with pytest.raises(InputError, match="line 2: the text is not UTF-8"):
        load_scenario(str(path))
