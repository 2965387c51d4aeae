import pytest

from sisfit.errors import InputError
from sisfit.settings.adaptive import AdaptiveStudy
from sisfit.settings.base import Section, validated
from sisfit.settings.config import AnyStudy
from sisfit.settings.studies import Study

SIS = {"kind": "adaptive_sis", "p": 1, "r": 1, "alpha": 0.1, "omega": 2}
TWO_NODES = {"kind": "adaptive_two_node", "p": 1, "r": 1, "q": 1, "w": 1}
STUDY = {
    "name": "a", "network": {"kind": "complete", "N": 20}, "dynamics": SIS, "infected": 2, "times": [0, 1],
    "methods": ["simulator", "pairwise"],
}  # fmt: skip


class Studies(Section):
    studies: list[AnyStudy]


def test_the_kind_of_dynamics_picks_the_kind_of_study_and_survives_a_dump():
    both = validated(Studies, {"studies": [STUDY, STUDY | {"dynamics": {"tau": 1}}]}, "config")
    assert [type(study) for study in both.studies] == [AdaptiveStudy, Study]
    assert validated(Studies, both.model_dump(mode="json"), "dump") == both


def test_long_names_of_link_rates_work_everywhere():
    dynamics = {"kind": "adaptive_sis", "p": 1, "r": 1, "alpha_SS": 0.1, "omega_SI": 2}
    changes = {"variants": [{"name": "v", "dynamics": {"omega_SI": 7}}], "sweep": {"alpha_SS": [3]}}
    (case,) = validated(AdaptiveStudy, STUDY | {"dynamics": dynamics} | changes, "config").cases()
    assert (case.setting.dynamics.alpha, case.setting.dynamics.omega) == (3, 7)


def test_network_files_are_listed():
    study = validated(AdaptiveStudy, STUDY | {"network": {"kind": "file", "path": "links.txt"}}, "config")
    assert study.local_files() == ["links.txt"]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"dynamics": SIS | {"kind": "adaptive_sys"}}, "Did you mean 'adaptive_sis'"),
        ({"dynamics": SIS | {"omgea": 1}}, "Did you mean 'omega'"),
        ({"dynamics": SIS | {"omega_SI": 1}}, "another name for omega"),
        ({"dynamics": SIS | {"p": -1}}, r"studies\[a\].dynamics.p"),
        ({"methods": ["nimfa"]}, "Use simulator or pairwise"),
        ({"network": {"kind": "two_layer", "N": 20, "H": 5, "M": 4}}, "needs a graph"),
        ({"network": {"kind": "cycle", "N": 5001}}, "5,000 nodes"),
        ({"dynamics": TWO_NODES, "methods": "master"}, "needs 2 nodes"),
        ({"infected": 21}, "more than the 20 nodes"),
        ({"infected": [21]}, "no node '21'"),
        ({"by_node": True}, "totals only"),
        ({"times": {"end": 1, "step": 0.01}, "replicates": 200_000}, "times x replicates"),
        ({"times": [1e9]}, "events"),
        ({"variants": [{"name": "v", "dynamics": {"w": 1}}]}, "variant 'v'.*unknown key 'w'"),
    ],
)
def test_mistakes(change, words):
    with pytest.raises(InputError, match=words):
        validated(Studies, {"studies": [STUDY | change]}, "config")
