import numpy as np
import pytest

import sisfit
from sisfit.models.process import Start
from sisfit.settings.dynamics import Dynamics
from sisfit.simulation.exact import ExactSimulator
from sisfit.simulation.layout import lay_out
from sisfit.simulation.node_events import make_rows
from sisfit.simulation.rng import streams

TIMES = [0.3, 1.5]
# Each with the width of its rows, whether they all have the same rates, and whether nodes are picked evenly.
CASES = {
    "two layers": ([[0, 1, 2], [3, 4, 5], [0, 1, 3, 4], [2, 5]], (2, True, True)),
    "a hub": ([[0, 1, 2], [0, 2, 3], [0, 3, 4], [0, 4, 5], [0, 1, 5]], (6, False, False)),
}


@pytest.mark.parametrize("case", CASES)
def test_visits_match_the_master_equation_under_saturation(case):
    edges, shape = CASES[case]
    network, keys = sisfit.network(edges), {"tau": 0.9, "gamma": 1, "c": 1.3}
    rows = make_rows(lay_out(network, Dynamics(**keys)))
    assert (rows.width, rows.rates.size == rows.width, rows.table.size == 0) == shape

    truth = sisfit.solve("master", network, keys, infected=3, times=TIMES)
    simulator = ExactSimulator(network, Dynamics(**keys), cost_ratio=1e9, visit=True)
    infected = simulator.run(Start.on(network, 3), TIMES, streams(1, 100_000)).sizes[:, :, 1]
    assert np.all(np.abs(infected.mean(axis=0) - truth.infected) < 4 * infected.std(axis=0) / 100_000**0.5)
