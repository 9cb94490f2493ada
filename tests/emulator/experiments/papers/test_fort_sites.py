import shutil

import numpy as np

from fogway.core.mobility.replay import Trace
from fogway.emulator.experiments.papers.fort_sites import entry_rates_hz, measured_flows_hz
from support import real_data


def test_a_vehicle_enters_once_even_between_two_fixes():
    east_m = np.array([-900.0, 900, -400, 0, 5000, 0])  # crosses, comes back and stays; then a jump
    trace = Trace(
        ["a"],
        np.zeros(6, int),
        np.array([0.0, 100, 200, 300, 599, 600]),
        np.column_stack([east_m, 0 * east_m]),
    )
    assert entry_rates_hz(trace, trace.points, np.zeros((1, 2))).tolist() == [[2 / 600]]


def test_real_taxis_pass_far_less_often_than_once_a_second(tmp_path):
    one_in = 6
    for path in sorted(real_data("traces/shanghai_suvnet_a").iterdir())[::one_in]:
        shutil.copy(path, tmp_path)
    flows_hz = measured_flows_hz(tmp_path)
    assert flows_hz["Jingan"].shape == (144, 4) and 0 < one_in * flows_hz["Jingan"].mean() < 0.01
