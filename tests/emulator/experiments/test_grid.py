import pytest

from fogway.emulator.errors import InputError
from fogway.emulator.experiments import grid
from fogway.emulator.experiments.comparison import Comparison
from fogway.emulator.experiments.grid import Grid
from fogway.emulator.scenario.load import load_draft


def grid_of(*varied, seeds=1):
    return Grid(load_draft("queue", ["seed=4"]), varied, seeds)


def test_every_combination_runs_with_the_same_seeds():
    scenarios = grid_of("rsus.servers= 2, 3", "rsus.blocks=[50,75],[100]", seeds=2).scenarios.values()
    assert [(each.rsus.servers, each.rsus.blocks, each.seed) for each in scenarios] == [
        (servers, blocks, seed) for servers in (2, 3) for blocks in ([50, 75], [100]) for seed in (4, 5)
    ]


@pytest.mark.parametrize(
    ("varied", "values"),
    [
        ('faults=[],[{kind="rsu",start_s=1},{kind="link"}],[ ]', 3),
        ("name={a,b},c", 2),
        ("name=a],b,c", 3),
    ],
)
def test_values_are_parted_at_the_commas_outside_lists_and_tables(varied, values):
    assert len(grid_of(varied).variants) == values


@pytest.mark.parametrize(
    ("varied", "said"),
    [
        (["rsus.servers=2,"], "a value is missing"),
        (["rsus.servers=2,3,2"], "given twice"),
        (["rsus.servers=2", "rsus.servers=3"], "given twice"),
        (["seed=1,2"], "the same seeds"),
    ],
)
def test_a_slip_is_named(varied, said):
    with pytest.raises(InputError, match=said):
        grid_of(*varied)


def test_the_limit_is_on_variants_times_seeds(monkeypatch):
    monkeypatch.setattr(grid, "MAX_RUNS", 6)
    assert len(grid_of("rsus.servers=2,3", seeds=3).scenarios) == 6
    with pytest.raises(InputError, match="that makes 8 runs"):
        grid_of("rsus.servers=2,3", seeds=4)


def comparison_of(*varied, **measured):
    runs, tasks = grid_of(*varied), {"created": 1, "completed": 1, "in_flight": 0}
    return Comparison(runs, {name: {"tasks": tasks, "measured": measured} for name in runs.scenarios})


@pytest.mark.parametrize(
    ("varied", "across", "points"),
    [
        (["name=a,b"], "name", [("", "a"), ("", "b")]),
        (["name=a", "description=c"], "name", [("description=c", "a")]),
        (["rsus.servers=2", "name=a,1"], "rsus.servers", [("name=a", 2), ("name=1", 2)]),
        (["name=a", "tasks.work=0.5", "rsus.servers=2"], "rsus.servers", [("name=a, tasks.work=0.5", 2)]),
        (["tasks.deadline_s=1,inf"], "tasks.deadline_s", [("", "1"), ("", "inf")]),
    ],
)
def test_the_last_key_with_finite_numbers_goes_across_or_else_the_first(varied, across, points):
    means, paired = comparison_of(*varied).figure("tasks.created").panels
    assert (means.x_label, [point[:2] for point in means.points]) == (across, points)
    assert paired.title == f"Paired difference from {varied[0].partition(',')[0]}"


def test_the_on_time_share_leads_even_at_zero_and_other_zeros_are_left_out():
    comparison = comparison_of("name=a", on_time_share=0, planning={"profit_mu": -1, "service_rate": 0})
    assert comparison.headlines([]) == ["measured.on_time_share", "measured.planning.profit_mu"]
    assert comparison.headlines(["events"]) == ["measured.on_time_share", "events"]
    assert comparison_of("name=a", on_time_share=None).headlines(["events"]) == ["events"]
