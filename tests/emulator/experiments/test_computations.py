from contextlib import closing

import numpy as np
import pytest
from rich.console import Console

from fogway.emulator.errors import RunsFailedError
from fogway.emulator.experiments.batch import Batch
from fogway.emulator.experiments.study import Study
from fogway.emulator.scenario.load import load_draft


class Powers:
    def __init__(self):
        self.calls, self.fails_at = [], None

    def of(self, case):
        if np.sum(case) == self.fails_at:
            raise ValueError("stopped")
        self.calls.append(np.sum(case))
        return {"square": np.sum(case) ** 2, "row": [np.sum(case) / 3, np.inf]}


@pytest.fixture
def study(tmp_path):
    with closing(Batch(tmp_path, "inline", None, Console(quiet=True))) as batch:
        yield Study(load_draft("queue", ["seed=3"]), False, tmp_path, batch)


@pytest.mark.parametrize(
    ("right", "wrong"), [("}}", ""), ("square", "cube"), ('e": ', 'e": 1'), ("values", "v")]
)
def test_calculations_go_on_where_they_stopped_and_a_damaged_one_is_done_again(study, right, wrong):
    powers, variants = Powers(), {"low": [1, 2], "high": [2, 3, 4]}
    powers.fails_at = 3
    with pytest.raises(RunsFailedError, match="stopped"):
        study.compute("Powers", powers.of, variants)
    powers.fails_at = None
    found = study.compute("Powers", powers.of, variants)
    assert powers.calls == [1, 2, 3, 4]
    assert [found[key]["square"].tolist() for key in variants] == [[1, 4], [4, 9, 16]]
    np.testing.assert_equal(found["low"]["row"], [[1 / 3, np.nan], [2 / 3, np.nan]])
    stored = next((study.folder / "computed").iterdir())
    stored.write_text(stored.read_text().replace(right, wrong))
    np.testing.assert_equal(study.compute("Powers", powers.of, variants), found)
    assert len(powers.calls) == 5


def test_long_arrays_that_differ_in_the_middle_are_different_cases(study):
    cases = [np.zeros(5000), np.eye(1, 5000, 2500)[0]]
    assert study.compute("Powers", Powers().of, {0: cases})[0]["square"].tolist() == [0, 1]


def test_there_are_ten_seeds_unless_asked_and_none_of_them_chooses(study):
    many = Study(load_draft("queue", ["seed=3"]), True, study.folder, None, seeds=500)
    assert (study.seeds, many.seeds) == (range(3, 13), range(3, 503))
    assert len(study.choosing_seeds(3)) == 3 and not set(study.choosing_seeds(3)) & set(many.seeds)
