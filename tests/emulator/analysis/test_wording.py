import pytest

from fogway.emulator.analysis.figures import Figure, Panel
from fogway.emulator.analysis.wording import in_words, variant_in_words


@pytest.mark.parametrize(
    ("stored", "shown"),
    [
        ("rsus.count=8, tasks.rate_hz=0.5", "8 RSUs, tasks per vehicle: 0.5/s"),
        ("rsus.servers=1, tasks.deadline_s=1e-1", "1 server per RSU, deadline of a task: 1e-1 s"),
        ("rsus.count=auto", "RSUs: auto"),
        (
            "faults=[{a=1, b=2}], policies.dispatch=my_own.py:A",
            "faults: [{a=1, b=2}], dispatch policy: my_own.py:A",
        ),
        ("300 m, dro", "300 m, dro"),
    ],
)
def test_a_series_is_named_in_words(stored, shown):
    panel = Panel("", "", "")
    panel.add(stored, 1, [1])
    assert list(in_words(Figure("", "", [panel]))[0].series) == [shown]


def test_keys_that_end_alike_are_told_apart_by_their_order():
    keys = "rsus.count", "vehicles.count"
    assert variant_in_words("count=4, count=90", keys) == "4 RSUs, 90 vehicles"
    assert variant_in_words("auto, count=90", keys) == "auto, 90 vehicles"
