import re

import pytest

from fogway.emulator.errors import InputError
from fogway.emulator.results.experiment_folder import DEFINITION, claim_or_resume, run_name


def test_a_folder_is_taken_up_again_only_by_its_own_experiment(tmp_path):
    folder = tmp_path / "new" / "out"
    for _ in range(2):
        claim_or_resume(folder, {"compare": "queue"})
    with pytest.raises(InputError, match="another experiment"):
        claim_or_resume(folder, {"compare": "city"})
    with pytest.raises(InputError, match="not empty"):
        claim_or_resume(tmp_path, {"compare": "queue"})
    with pytest.raises(InputError, match="cannot write there"):
        claim_or_resume(folder / DEFINITION, {"compare": "queue"})
    (folder / DEFINITION).write_text("{")
    with pytest.raises(InputError, match="damaged"):
        claim_or_resume(folder, {"compare": "queue"})


def test_a_plain_label_is_its_own_name_and_no_two_labels_share_one():
    assert [run_name(label) for label in ("a.b=1,seed=2", "x" * 120)] == ["a.b=1,seed=2", "x" * 120]
    labels = ["a b", "a/b", "A_b", "x" * 121, "x" * 122]
    names = {run_name(label) for label in labels}
    assert len(names) == len(labels) and all(re.fullmatch("(a_b|x{120})-[0-9a-f]{8}", each) for each in names)
