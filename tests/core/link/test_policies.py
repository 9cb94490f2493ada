from fogway.core.link.decision import ASSOCIATION
from fogway.core.link.problem import Candidate


def test_each_policy_goes_by_its_own_measure():
    heard = [
        Candidate(0, 20, False, 1, False),
        Candidate(1, 10, False, 9, False),
        Candidate(2, 5, False, 5, True),
    ]
    assert [ASSOCIATION[name]().choose(heard) for name in ("signal", "capacity", "content")] == [0, 1, 2]
