"""The models that can be fitted, by their name in the config."""

from sisfit.fitting.models.base import Model
from sisfit.fitting.models.graph import MeanField, Pairwise
from sisfit.fitting.models.hypergraph import Closure, Groups, Simulator

MODELS: dict[str, Model] = {
    "closure": Closure(),
    "groups": Groups(),
    "simulator": Simulator(),
    "mean_field": MeanField(),
    "pairwise": Pairwise(),
}
