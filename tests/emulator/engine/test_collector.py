import gc
import weakref

from fogway.emulator.engine.collector import collector_patient


class Cycle:
    def __init__(self):
        self.me = self


def test_cycles_are_collected_once_they_pile_up_and_the_users_setting_comes_back():
    before = gc.get_threshold()
    with collector_patient(agents=100):
        gc.collect()
        first = weakref.ref(Cycle())
        for count, alive in ((5_000, True), (50_000, False)):
            for _ in range(count):
                Cycle()
            assert (first() is not None) == alive
    assert gc.get_threshold() == before
