import numpy as np
import pytest

from sisfit.studies import solve


@pytest.mark.parametrize(("dt", "steps"), [(1, 1), (0.5, 2), (0.4, 3)])
def test_a_pair_follows_the_discrete_chain(dt, steps):
    """Both nodes move at once, so one step can pass the infection on and end it in its source."""
    catch, recover = 1 - np.exp(-2 / steps), 1 - np.exp(-1 / steps)
    from_one = [(1 - catch) * recover, (1 - catch) * (1 - recover) + catch * recover, catch * (1 - recover)]
    from_two = [recover**2, 2 * recover * (1 - recover), (1 - recover) ** 2]
    expected = np.linalg.matrix_power([[1, 0, 0], from_one, from_two], steps)[1] @ [0, 1, 2]
    sample = solve("stepped", [[1, 2]], {"tau": 2}, infected=[1], times=[1], dt=dt, replicates=100_000)
    assert not sample.exact
    assert abs(sample.infected - expected) < 4 * sample.standard_error
