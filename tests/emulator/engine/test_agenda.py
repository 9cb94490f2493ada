from hypothesis import given
from hypothesis import strategies as st

from fogway.core.clock import NEVER
from fogway.core.data import values_of
from fogway.core.events import Timer
from fogway.emulator.engine.agenda import Agenda, Entry

pushes = st.tuples(
    st.integers(0, 2**36) | st.integers(0, 2**26) | st.sampled_from([0, 2**33, 2**33 - 1]),
    st.integers(0, 3),
    st.integers(-1, 1),
)


@given(st.lists(pushes | st.sampled_from(["pop", "take"]), max_size=80))
def test_it_behaves_as_a_sorted_list(actions):
    agenda, model = Agenda(), []
    for number, action in enumerate(actions):
        if action == "take":
            assert sorted(map(values_of, agenda.take([True, False, False, False]))) == [
                entry for entry in model if entry[3] == 0
            ]
            model = [entry for entry in model if entry[3] != 0]
        elif action == "pop":
            assert agenda.first_ns() == (model[0][0] if model else NEVER)
            if model:
                assert values_of(agenda.pop()) == model.pop(0)
        else:
            entry = action[0], action[2], number, action[1], Timer()
            agenda.push(Entry(*entry))
            model = sorted([*model, entry])
