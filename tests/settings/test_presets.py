import pytest

from sisfit.errors import InputError
from sisfit.settings.config import load_config
from sisfit.settings.fit import Analysis

PERIOD = {"name": "a", "states": "all", "start": "2015-01-01", "end": "2015-12-31"}


def analysis(top, own=()):
    given = {"surveillance": "c.csv", "population": "p.csv", **top, "analyses": [PERIOD | dict(own)]}
    return load_config(given, "config").analyses[0]


def test_a_preset_sets_the_assumptions_and_survives_storage():
    found = analysis({"preset": "Gonorrhoea"})
    assert (found.gamma, found.reported_fraction, found.observe, found.drift) == (0.14, 0.33, "incidence", True)
    assert Analysis.model_validate(found.model_dump(mode="json")).model_dump() == found.model_dump()


def test_any_key_overrides_it_at_any_level():
    found = analysis({"gamma": 0.2, "parameters": {"c": 2}}, {"preset": "gonorrhea", "holidays": False})
    assert (found.gamma, found.holidays, found.parameters.c, found.parameters.imports) == (0.2, None, 2, 1e-5)
    assert analysis({"preset": "gonorrhea"}, {"preset": None}).gamma == 1


def test_an_unknown_preset_is_refused():
    with pytest.raises(InputError, match=r"unknown preset 'gonorea'. Did you mean 'gonorrhea'"):
        analysis({"preset": "gonorea"})
