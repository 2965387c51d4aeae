"""One network type for every solver, and the ways to get one."""

from sisfit.networks.hypergraph import Hypergraph
from sisfit.networks.sources import network

__all__ = ["Hypergraph", "network"]
