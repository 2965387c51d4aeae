"""Running one method from Python, or every method on every variant of a study."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sisfit.errors import InputError
from sisfit.networks.hypergraph import Hypergraph
from sisfit.networks.sources import build, describe
from sisfit.settings.adaptive import AdaptiveRun, AdaptiveStudy, is_adaptive
from sisfit.settings.base import validated
from sisfit.settings.methods import check_method
from sisfit.settings.networks import AnyNetwork, File
from sisfit.settings.studies import Case, Run, Study
from sisfit.studies import by_closure, by_equations, by_simulation
from sisfit.studies.adaptive import run_adaptive_study, solve_adaptive
from sisfit.studies.experiment import Experiment, Progress
from sisfit.studies.solution import Outcome, Solution


def solve(
    method: str,
    network: Any,
    dynamics: Mapping[str, Any],
    *,
    infected: Iterable[Hashable] | float | Mapping[str, Any],
    times: ArrayLike | Mapping[str, float],
    replicates: int = 200,
    dt: float = 0.01,
    by_node: bool = False,
    links: bool = False,
    joint: str | Iterable[str] = (),
    seed: int = 1,
    threads: int = 1,
) -> Solution:
    """Run one method on one network. The arguments are the keys of a study.

    Args:
        method: `master`, `simulator`, `stepped`, `sir_blocks`, `sir_pairs`, `groups`, `pairwise`, `nimfa`, `closure`,
            `mean_field` or `nimfa_averaged`.
        network: Anything that `network` takes. A random one with no `seed` is drawn again for each replicate.
        dynamics: The `kind` of epidemic and its rates, such as `{"kind": "sir", "tau": 1, "gamma": 0.5}`.
        infected: Who starts infected: a list of nodes; a number, placed at random; `{"highest_degree": K}` or
            `{"lowest_degree": K}`; or `{"probability": P}`, where P is one chance for all, a mapping from nodes to
            their chances, or a list in the order of the network's labels.
        times: When to record: a rising list, or `{"end": 10, "step": 0.1}`.
        replicates: The runs of a simulator, and the draws of a random network.
        dt: The step of `stepped`.
        by_node: Also record each node's chance of being infected, where the method follows nodes.
        links: Also record [SI], so that infections occur at the rate tau [SI]. A closure gives its own estimate.
        joint: For `master`, joint states to follow, such as `"<I1 S2>"`, or formulas, such as `"<I1 S2><S2 I3>/<S2>"`.
        seed: Fixes the random numbers.
        threads: Threads for the replicates. They do not change the result.

    Returns:
        A `Solution`.

    Raises:
        InputError: An argument is wrong, or the method does not apply. The message then lists those that do.

    Example:
        >>> import sisfit
        >>> edges, sis = [[1, 2, 3], [2, 3], [3, 4], [1, 4]], {"kind": "sis", "tau": 1, "gamma": 1, "c": 2}
        >>> exact = sisfit.solve("master", edges, sis, infected=[1], times=[0, 1], links=True)
        >>> exact.infected.round(6), float(exact.links["SI"][0])
        (array([1.     , 1.71727]), 3.0)
    """
    if not (
        isinstance(seed, int | np.integer) and isinstance(threads, int | np.integer) and seed >= 0 and threads >= 1
    ):
        raise InputError("solve: give whole numbers for `seed`, from 0, and for `threads`, from 1.")
    given = {"dynamics": dynamics, "infected": _plain(infected), "times": _plain(times), "methods": [method]}
    given |= {"replicates": _plain(replicates), "dt": dt, "by_node": by_node, "links": links, "joint": _plain(joint)}
    if is_adaptive(dynamics):
        return solve_adaptive(describe(network), validated(AdaptiveRun, given, "solve"), int(seed), int(threads))
    run = validated(Run, given, "solve")
    run.check_joint()
    source = describe(network)
    if not isinstance(source, Hypergraph):
        check_method(method, source.shape(), run.dynamics)
    return _solve(method, Experiment(source, run, int(seed), int(threads)))


def run_study(study: Study, seed: int, threads: int = 1, progress: Progress = lambda share: None) -> list[Outcome]:
    """Every method on every variant. Variants share their random numbers, which sharpens a comparison of them."""
    if isinstance(study, AdaptiveStudy):
        return run_adaptive_study(study, seed, threads, progress)
    files: dict[AnyNetwork, Hypergraph] = {}

    def experiment(case: Case) -> Experiment:
        source = case.setting.network
        if isinstance(source, File) and source not in files:
            files[source] = build(source, seed)
        return Experiment(files[source] if isinstance(source, File) else source, case.setting, seed, threads, progress)

    outcomes, cases = [], study.cases()
    try:
        # A file's mistakes could not be seen in the config. Find them all before spending time on any variant.
        for case in cases:
            for method in case.setting.methods if isinstance(case.setting.network, File) else []:
                experiment(case).draw(method)
        for case in cases:
            posed, methods = experiment(case), case.setting.methods
            # Equations go first, as only they may turn out to be too large.
            order = sorted(methods, key=lambda method: method not in by_equations.METHODS)
            solutions = {method: _solve(method, posed) for method in order}
            listed = [solutions[method] for method in methods]
            drawn = posed.only_network if case.setting.by_node else None
            outcomes.append(Outcome(case.name, listed, case.swept, case.setting, drawn))
    except InputError as error:
        raise InputError(f"studies[{study.name}]: {study.place(case)}{error}") from None
    return outcomes


def _solve(method: str, experiment: Experiment) -> Solution:
    experiment.run.check_size(experiment.N)
    if method in by_equations.METHODS:
        return by_equations.integrated(method, experiment)
    if method in by_closure.METHODS:
        return by_closure.closed(method, experiment)
    return by_simulation.simulated(method, experiment)


def _plain(given: Any) -> Any:
    """Arrays, sets and ranges as the lists and numbers of a config."""
    if isinstance(given, np.ndarray | np.generic):
        return given.tolist()
    if isinstance(given, Mapping):
        # A pandas Series of chances goes by its index.
        return {key: dict(value.items()) if hasattr(value, "items") else _plain(value) for key, value in given.items()}
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else given
