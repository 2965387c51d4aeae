"""The equations that can be fitted, by their name in the config."""

from sisfit.fitting.models.base import Model
from sisfit.fitting.models.graph import MeanField, Pairwise
from sisfit.fitting.models.hypergraph import Closure, Groups

EQUATIONS: dict[str, Model] = {model.name: model for model in (Closure(), Groups(), MeanField(), Pairwise())}
