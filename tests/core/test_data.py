import pickle

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fogway.core.data import State, replace, values_of
from fogway.core.events import Message
from fogway.core.link.messages import FleetHello
from fogway.core.measuring import Span
from fogway.core.randomness import Stream


class Errand(Message):
    """An interpreted twin of a message that is compiled."""

    node: int
    x: float
    y: float


class Notebook(State):
    def __init__(self):
        self.pages, self.draws = [1, 2], Stream(7)


@pytest.mark.parametrize("kind", [FleetHello, Errand])
def test_data_is_a_value(kind):
    hello = kind(1, 2.0, y=0.5)
    assert values_of(hello) == (1, 2.0, 0.5) and kind.FIELDS == ("node", "x", "y")
    assert repr(hello) == f"{kind.__name__}(node=1, x=2.0, y=0.5)"
    assert len({hello, pickle.loads(pickle.dumps(hello)), FleetHello(1, 2.0, 0.5), Errand(1, 2.0, 0.5)}) == 2
    assert replace(hello, node=3) == kind(3, 2.0, 0.5) != hello
    with pytest.raises(AssertionError):
        replace(hello, knot=3)


def test_a_copy_of_a_state_goes_on_as_the_state_does():
    notebook = Notebook()
    notebook.draws.uniform()
    copy = pickle.loads(pickle.dumps(notebook))
    assert (copy.pages, copy.draws.uniform()) == ([1, 2], notebook.draws.uniform())


@given(st.integers(0, 2**64 - 1) | st.sampled_from([0, 2**32 - 1, 2**64 - 1]))
def test_a_stream_in_halves_is_knuths_generator(state):
    stream = Stream(state)
    for _ in range(20):
        state = (state * 6364136223846793005 + 1442695040888963407) % 2**64
        assert (stream.uniform(), stream.state) == ((state >> 11) / 2**53, state)


@given(st.integers(0, 20), st.integers(1, 45))
def test_a_batch_reaches_as_far_as_its_times_do(from_ns, length_ns):
    span = Span(from_ns, from_ns + length_ns)
    for time_ns in range(from_ns, span.to_ns):
        alike = [each for each in range(100) if span.batch_of(each) == span.batch_of(time_ns)]
        assert span.same_batch(time_ns) == (alike[0], alike[-1] + 1)
    assert span.same_batch(span.to_ns)[0] == span.to_ns and span.same_batch(from_ns - 1)[1] == from_ns
