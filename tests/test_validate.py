"""How scripts/validate.py puts its page together, tried with sections that make no runs."""

import pytest

from validate import main
from validation.context import Context
from validation.page import Section, regenerate
from validation.references import MissingReferenceError, ReferenceFile

SPEEDS = ReferenceFile("speeds.csv", "Speeds", "A survey", "CC0")


def saying(name, text):
    return Section(name, name.title(), lambda context: text)


def test_chosen_sections_are_rewritten_and_the_others_kept_as_they_were(tmp_path):
    context, kept = Context(tmp_path, tmp_path / "docs"), "Kept, with \\1.\n\n### A part\n\n| a |\n|---|"
    old = [saying("radio", "Stale"), saying("radio-rates", kept), saying("dropped", "Gone")]
    regenerate(old, ["radio", "radio-rates", "dropped"], context)
    new = [saying("added", "Unasked"), saying("radio-rates", "Unasked"), saying("radio", "Fresh")]
    page = regenerate(new, ["radio"], context).read_text(encoding="utf-8")
    expected = ["## Added\n\nThis section has not been", f"## Radio-Rates\n\n{kept}\n", "## Radio\n\nFresh\n"]
    assert sorted(expected, key=page.index) == expected
    assert [word for word in ("Stale", "Gone", "Unasked") if word in page] == []
    assert regenerate(new, ["radio"], context).read_text(encoding="utf-8") == page


def test_a_missing_file_stops_everything_before_any_section_is_written(tmp_path):
    context = Context(tmp_path, tmp_path / "docs")
    reader = Section("traffic", "Traffic", lambda context: context.rows(SPEEDS)[0]["mean_kmh"], (SPEEDS,))
    sections = [saying("first", "Text"), reader]
    with pytest.raises(MissingReferenceError, match=r"lacks speeds\.csv"):
        regenerate(sections, ["first", "traffic"], context)
    assert not context.out.exists()
    assert "Text" in regenerate(sections, ["first"], context).read_text(encoding="utf-8")
    (tmp_path / "speeds.csv").write_text("mean_kmh\n26.3\n")
    assert "## Traffic\n\n26.3\n" in regenerate(sections, ["traffic"], context).read_text(encoding="utf-8")


def test_the_command_names_the_folder_and_the_file_that_it_lacks(tmp_path, capsys):
    assert main([str(tmp_path), "--only", "energy", "--out", str(tmp_path / "docs")]) == 2
    assert f"'{tmp_path}' lacks device_power.csv." in capsys.readouterr().err
