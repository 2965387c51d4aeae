"""The equations that can be fitted, by their name in the config."""

from sisfit.fitting.dynamics.base import Model
from sisfit.fitting.dynamics.graph import MeanField, Pairwise
from sisfit.fitting.dynamics.hypergraph import Closure, Groups

EQUATIONS: dict[str, Model] = {model.name: model for model in (Closure(), Groups(), MeanField(), Pairwise())}
