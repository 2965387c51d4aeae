import numpy as np
import pytest
from pytest import approx
from scipy.special import lambertw

from sisfit.models import mean_field
from sisfit.studies import solve

REGULAR = {"kind": "ring", "N": 500, "neighbours": 5}


def test_values():
    solution = solve("mean_field", REGULAR, {"tau": 0.3}, infected=5, times=[2, 99])
    assert solution.infected == approx([152.389940, 333.666667], abs=1e-6)
    assert solution.infected[-1] == approx(500 * (1 - 1 / solution.details["R0"]))
    assert mean_field.rate(solution.infected[-1], N=500, n=10, tau=0.3, gamma=1) == approx(0, abs=1e-9)


@pytest.mark.parametrize("extra", [{"kind": "sir"}, {"kind": "seir", "onset": 2}])
def test_final_size(extra):
    solution = solve("mean_field", REGULAR, {"tau": 0.2} | extra, infected=5, times=[200])
    R0 = solution.details["R0"]
    assert solution.compartments["S"] == approx(-500 * lambertw(-R0 * 0.99 * np.exp(-R0)).real / R0)


@pytest.mark.parametrize(
    "extra",
    [{"kind": "sirs", "waning": 0.5}, {"kind": "seis", "onset": 2}, {"kind": "seirs", "onset": 2, "waning": 0.5}],
)
def test_at_equilibrium_each_compartment_holds_its_share_of_the_cycle(extra):
    solution = solve("mean_field", REGULAR, {"tau": 0.3} | extra, infected=5, times=[300])
    stays = sum(1 / extra[rate] for rate in ("onset", "waning") if rate in extra) + 1
    assert solution.infected == approx((500 - 499 / 3) / stays)


def test_si_is_logistic():
    solution = solve("mean_field", REGULAR, {"kind": "si", "tau": 0.1}, infected=5, times=[3])
    assert solution.infected == approx(500 / (1 + 99 * np.exp(-3 * 500 / 499)))
