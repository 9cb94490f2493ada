from contextlib import closing

import numpy as np
import pyarrow.parquet as pq
import pytest
from rich.console import Console

from fogway.emulator.experiments.batch import Batch
from fogway.emulator.experiments.study import Study
from fogway.emulator.scenario.load import load_draft


@pytest.mark.parametrize(
    ("quick", "assignments", "timing"),
    [
        (False, [], {"duration_s": 600, "warmup_s": 150, "drain_s": 20}),
        (True, [], {"duration_s": 45, "warmup_s": 11.25, "drain_s": 7.5}),
        (True, ["duration_s=12"], {"duration_s": 12, "warmup_s": 3, "drain_s": 2}),
        (False, ["warmup_s=1"], {"duration_s": 600, "drain_s": 20}),
        (True, ["drain_s=30"], {"duration_s": 45, "warmup_s": 11.25}),
    ],
)
def test_warm_up_and_drain_follow_the_duration_unless_the_user_set_them(tmp_path, quick, assignments, timing):
    """The scenario's own drain is 20 s, and a drain takes a sixth of the run at most."""
    study = Study(load_draft("queue", assignments), quick, tmp_path, batch=None)
    assert study.timing(full_s=600, quick_s=45, warmup_share=0.25) == timing


def test_each_variant_gets_its_own_runs_in_the_order_of_the_seeds(tmp_path, monkeypatch):
    monkeypatch.setattr("fogway.emulator.runner.write_report", lambda folder: None)
    draft = load_draft("queue", ["seed=3", "duration_s=4", "sample_period_s=1"])
    with closing(Batch(tmp_path, "inline", None, Console(quiet=True))) as batch:
        study = Study(draft, True, tmp_path, batch)
        seeds = study.seeds
        variants = {("rate", hz): [{"tasks.rate_hz": hz, "seed": seed} for seed in seeds] for hz in (0, 2)}
        runs = study.emulate("By load", variants)
    folders = [tmp_path / f"runs/by_load,rate,2,seed={seed}" for seed in (3, 4)]
    created_s = [pq.read_table(each / "tasks.parquet")["created_s"].to_numpy() for each in folders]
    assert runs.values(("rate", 2), "tasks.created").tolist() == [len(each) for each in created_s]
    assert np.isnan(runs.values(("rate", 0), "response_time_s.mean")).tolist() == [True, True]
    times_s, created = runs.series(("rate", 2), "created")
    assert times_s.tolist() == [1, 2, 3, 4]
    assert created.T.tolist() == [np.histogram(each, range(5))[0].tolist() for each in created_s]
    assert study.warnings[0].startswith("By load: In 4 of 4 runs, such as by_load,rate,0,seed=3: The run is")
