import numpy as np
import pytest

from fogway.core.migration.history import REMEMBERED_SLOTS, History, earlier_tracks
from fogway.core.mobility.habits import Habits
from fogway.core.settings.city import VehicleSettings
from support import city_of


def goals_of(day, **keys):
    """By trip and car. A goal that is not habitual is 10**6 or more."""
    cars, habits = np.arange(50), Habits(VehicleSettings(count=50, **keys), 10**6, 1, day)
    goals = [np.full(50, -1)]
    for leg in range(60):
        goals.append(habits.next_goals(cars, np.full(50, leg), goals[-1], np.full(50, 10**6 + leg)))
    return np.array(goals[1:])


def test_a_car_goes_the_same_round_on_every_day():
    today, yesterday = (goals_of(day, habit_share=1, habit_places=3) for day in (0, -1))
    assert (today[3:] == today[:-3]).all() and (today[1:] != today[:-1]).all()
    assert (np.sort(today[:3], axis=0) == np.sort(yesterday[:3], axis=0)).all()
    assert len(np.unique(today)) == 150


def test_the_stated_share_of_trips_is_habitual():
    assert (goals_of(0, habit_share=0.7) < 10**6).mean() == pytest.approx(0.7, abs=0.03)


def test_a_vehicles_history_leads_up_to_its_first_note():
    city = city_of("fee", vehicles__count=30, migration__history_days=2, migration__history_day_s=50)
    history, truth = History(city, None), city.mobility().at(-3).points.view(complex)[:, 0]
    logs = np.array(
        [np.frombuffer(history.of(city.layout.first_vehicle + row, 0.4), np.complex64) for row in range(30)]
    )
    assert np.median(abs(logs[:, -1] - truth)) < 0.01
    assert logs.shape == (30, 2 * 11 + 60) and np.isnan(logs[:, 10]).all()
    assert (logs[:, 0] != logs[:, 11]).all()


def test_history_is_bounded_by_what_a_vehicle_remembers():
    keys = {"migration__history_days": 100, "migration__slot_s": 0.1, "vehicles__lead_in_s": 100}
    assert earlier_tracks(city_of("fee", vehicles__count=2, **keys)).shape == (2, REMEMBERED_SLOTS)
