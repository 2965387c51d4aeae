"""Running an adaptive study: the simulator beside the pairwise equations, or beside the two-node master equation."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from sisfit.arrays import Floats, Integers
from sisfit.errors import InputError
from sisfit.models.adaptive import sirs as adaptive_sirs
from sisfit.models.adaptive import sis as adaptive_sis
from sisfit.models.adaptive import two_node as adaptive_two_node
from sisfit.models.process import Start
from sisfit.networks.hypergraph import Hypergraph
from sisfit.settings.adaptive import AdaptiveRun, AdaptiveSetting, AdaptiveSirs, AdaptiveStudy
from sisfit.settings.bifurcations import SIRS_CLOSURES
from sisfit.settings.networks import AnyNetwork
from sisfit.simulation.adaptive import sirs as sirs_simulator
from sisfit.simulation.adaptive import sis as sis_simulator
from sisfit.simulation.adaptive import two_node as two_node_simulator
from sisfit.simulation.threads import in_slices
from sisfit.studies.experiment import Experiment, Progress
from sisfit.studies.solution import Outcome, Solution, quantiles, standard_error

_SIMULATORS: dict[str, Any] = {
    "adaptive_sis": sis_simulator.simulate,
    "adaptive_sirs": sirs_simulator.simulate,
    "adaptive_two_node": two_node_simulator.simulate,
}
_SIRS_LINKS = (*adaptive_sirs.VARIABLES[2:], "SS")
_BATCHES = 20


def run_adaptive_study(
    study: AdaptiveStudy, seed: int, threads: int = 1, progress: Progress = lambda share: None
) -> list[Outcome]:
    """Every method on every variant. The result does not depend on `threads`."""
    outcomes = []
    for case in study.cases():
        assert isinstance(case.setting, AdaptiveSetting)
        experiment = _AdaptiveExperiment(case.setting.network, case.setting, seed, threads, progress)
        try:
            solutions = [one for method in case.setting.methods for one in _METHODS[method](experiment)]
        except InputError as error:
            raise InputError(f"studies[{study.name}]: {study.place(case)}{error}") from None
        outcomes.append(Outcome(case.name, solutions, case.swept, case.setting))
    return outcomes


def solve_adaptive(source: Hypergraph | AnyNetwork, run: AdaptiveRun, seed: int, threads: int) -> Solution:
    """The run's one method."""
    run.check_methods()
    (method,) = run.methods
    solution, *others = _METHODS[method](_AdaptiveExperiment(source, run, seed, threads))
    if others:
        raise InputError("solve: dynamics.closure lists several closures. Call it once for each.")
    return solution


@dataclass(frozen=True)
class _AdaptiveExperiment(Experiment):
    run: AdaptiveRun

    def graph(self, replicate: int = 0) -> tuple[Integers, Start]:
        """A replicate's links at t = 0, and who starts infected."""
        network: Hypergraph = self._build(replicate) if replicate and self.redrawn else self._first
        self.run.check_size(network.N)
        if network.directed or (network.sizes != 2).any() or (network.weights != 1).any():
            raise InputError("network: an adaptive model needs plain links: pairs, with no weight or direction.")
        links = network.members.reshape(-1, 2).astype(np.int64)
        if not np.diff(np.sort(np.minimum(*links.T) * network.N + np.maximum(*links.T))).all():
            raise InputError("network: a pair of nodes is linked twice. List each link once.")
        return links, Start.on(network, self.run.infected)

    def curves(self, method: str, columns: Floats, **facts: Any) -> Solution:
        """From the columns that the model's simulator gives."""
        if self.run.dynamics.kind == "adaptive_sis":
            I, SI, II, SS = columns.T
            sizes, links = {"S": self.N - I, "I": I}, {"SI": SI, "II": II / 2, "SS": SS / 2}
        else:
            I, R, *counts = columns.T
            sizes, links = {"S": self.N - I - R, "I": I, "R": R}, dict(zip(_SIRS_LINKS, counts, strict=True))
        links["mean_degree"] = 2 * np.sum(list(links.values()), axis=0) / self.N
        return Solution(method, self.times, I, self.N, compartments=sizes, links=links, **facts)


def _simulated(experiment: _AdaptiveExperiment) -> Iterator[Solution]:
    dynamics, replicates = experiment.run.dynamics, experiment.run.replicates
    given, first_graph = dynamics.rates() | {"N": experiment.N}, experiment.graph()
    counts = np.empty((replicates, experiment.times.size, 4 if dynamics.kind == "adaptive_sis" else 8), dtype=np.int32)
    for batch in np.array_split(np.arange(replicates), min(_BATCHES, replicates)):

        def work(first: int, stop: int, batch: Integers = batch) -> None:
            for replicate in batch[first:stop].tolist():
                links, start = experiment.graph(replicate) if experiment.redrawn else first_graph
                infected = _placed(start, np.random.default_rng((experiment.seed, 1, replicate)))
                runs = _SIMULATORS[dynamics.kind](
                    experiment.times, links=links, infected=infected, seed=(experiment.seed, 2, replicate), **given
                )
                counts[replicate] = _of_two_nodes(*runs[0].T) if dynamics.kind == "adaptive_two_node" else runs[0]

        in_slices(work, batch.size, experiment.threads)
        experiment.progress(batch.size / replicates)
    infected = counts[:, :, 0]
    yield experiment.curves(
        "simulator",
        counts.mean(axis=0),
        exact=True,
        note="Exact in continuous time, but for sampling error. The mean includes the runs that died out.",
        standard_error=standard_error(infected),
        quantiles=quantiles(infected),
        details={"replicates": replicates, "died_out": int(np.count_nonzero(infected[:, -1] == 0))},
    )


def _of_two_nodes(I: Integers, R: Integers, linked: Integers) -> Integers:
    """The columns of SIRS. The numbers in I and in R tell which kind the one link is."""
    kinds = [linked * (kind.count("I") == I) * (kind.count("R") == R) for kind in _SIRS_LINKS]
    return np.column_stack([I, R, *kinds])


def _placed(start: Start, rng: np.random.Generator) -> Integers:
    if start.count is None:
        return np.flatnonzero(rng.random(start.chances.size) < start.chances)
    return rng.choice(start.chances.size, int(start.count + rng.random()), replace=False)


def _expected_links(links: Integers, start: Start) -> Floats:
    """The expected numbers of SS, SI and II links at t = 0, each link counted once."""
    one, other = start.chances[links.T]
    both = one * other
    if start.count is not None:
        whole, N = int(start.count), start.chances.size
        both = np.full(len(links), whole * (2 * start.count - whole - 1) / (N * (N - 1)))
    return np.maximum([(1 - one - other + both).sum(), (one + other - 2 * both).sum(), both.sum()], 0)


def _pairwise(experiment: _AdaptiveExperiment) -> Iterator[Solution]:
    dynamics, N, I = experiment.run.dynamics, experiment.N, experiment.graph()[1].expected
    draws = range(experiment.run.replicates if experiment.redrawn else 1)
    SS, SI, II = np.mean([_expected_links(*experiment.graph(draw)) for draw in draws], axis=0).tolist()
    note = "Counts of nodes and links, with triples estimated from pairs. It never dies out by chance."
    if isinstance(dynamics, AdaptiveSirs):
        for closure in dict.fromkeys(dynamics.closure):
            start, K = [I, 0, SI, II, 0, 0, 0], SS + SI + II
            path = adaptive_sirs.solve(experiment.times, start, N=N, K=K, closure=closure, **dynamics.rates())
            columns = np.column_stack([path, K - path[:, 2:].sum(axis=1)])
            name = "pairwise" if closure == SIRS_CLOSURES[0] else f"pairwise_{closure}"
            yield experiment.curves(name, columns, exact=False, note=f"{note} Its closure is {closure}.")
    else:
        path = adaptive_sis.solve(experiment.times, [I, SI, 2 * II, 2 * SS], N=N, **dynamics.rates())
        yield experiment.curves("pairwise", path, exact=False, note=note)
    experiment.progress(1)


def _master(experiment: _AdaptiveExperiment) -> Iterator[Solution]:
    links, start = experiment.graph()
    both = _expected_links(np.array([[0, 1]]), start)[2]
    first, second = start.chances - both
    chances = {"SS": 1 - first - second - both, "IS": first, "SI": second, "II": both}
    rates = experiment.run.dynamics.rates()
    states = sum(
        chance * adaptive_two_node.solve(experiment.times, start=pair, linked=bool(len(links)), **rates)
        for pair, chance in chances.items()
    )
    I, R, linked = np.array([(state.count("I"), state.count("R"), state[2]) for state in adaptive_two_node.STATES]).T
    columns: Any = states @ _of_two_nodes(I, R, linked)
    yield experiment.curves("master", columns, exact=True, note="The chance of each of the 18 states.")
    experiment.progress(1)


_METHODS = {"simulator": _simulated, "pairwise": _pairwise, "master": _master}
