import numpy as np
import pytest

from sisfit.models import pairwise
from sisfit.models.ode import Diverged, integrate, trajectory


def test_a_trajectory_matches_its_closed_form_at_repeated_times():
    path = trajectory(lambda x: -x, [1.0], [0, 1, 1, 2], rtol=1e-11, atol=1e-13)
    assert path[:, 0] == pytest.approx(np.exp([0, -1, -1, -2]))


@pytest.mark.filterwarnings("ignore")
def test_a_solver_that_gives_up_returns_nothing():
    with pytest.raises(Diverged, match="to t = 2"):
        trajectory(lambda x: x * x, [1.0], [2], rtol=1e-6, atol=1e-6, most_steps=500)
    with pytest.raises(Diverged, match="past t = "):
        integrate(lambda x: x * np.nan, [1.0], [2])
    with pytest.raises(Diverged):
        pairwise.solve([1], N=500, I0=5, tau=np.nan, gamma=1, n=10)
