from itertools import combinations, product

import EoN
import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import expm
from scipy.stats import chisquare

from sisfit.errors import InputError
from sisfit.models import groups
from sisfit.simulation.two_layer import simulate

USUAL = {"N": 500, "I0": 50, "tau": 0.18, "gamma": 1, "H": 5, "M": 10}


def mean_and_error(samples):
    return samples.mean(axis=0), samples.std(axis=0, ddof=1) / np.sqrt(len(samples))


def partition(nodes, size):
    return [nodes[first : first + size] for first in range(0, len(nodes), size)]


@pytest.mark.parametrize(
    ("c", "expected"),
    [(1, [64.06, 69.18, 76.10, 80.25]), (2, [90.07, 118.42, 160.04, 168.96]), (10, [110.19, 170.94, 264.00, 274.39])],
)
def test_reference_means(c, expected):
    mean, error = mean_and_error(simulate([1, 2, 5, 15], **USUAL, c=c, replicates=4000, seed=1).infected)
    assert np.all(np.abs(mean - expected) < 3.5 * np.hypot(error, 0.15))


@pytest.mark.parametrize(("c", "expected"), [(1, 19.0), (2, 43.0), (3, 54.6), (4, 59.3)])
def test_reference_means_at_low_prevalence(c, expected):
    setting = {"N": 2400, "I0": 12, "tau": 0.131, "gamma": 1, "c": c, "H": 5, "M": 10}
    mean = simulate([4], **setting, replicates=20_000, seed=2, replicates_per_network=20).infected.mean()
    assert mean == pytest.approx(expected, rel=0.02)


def test_agrees_with_eon():
    rng, times, theirs = np.random.default_rng(3), [0.5, 1, 2, 4], []
    for _ in range(300):
        graph = nx.empty_graph(100)
        for group in partition(range(100), 5) + partition(rng.permutation(100).tolist(), 10):
            for pair in combinations(group, 2):
                graph.add_edge(*pair, weight=graph.get_edge_data(*pair, {"weight": 0})["weight"] + 1)
        first = rng.choice(100, 10, replace=False).tolist()
        t, _, I = EoN.fast_SIS(graph, 0.18, 1, initial_infecteds=first, tmax=4, transmission_weight="weight", rng=rng)
        theirs.append(I[np.searchsorted(t, times) - 1])
    expected, their_error = mean_and_error(np.array(theirs))
    ours = simulate(times, **USUAL | {"N": 100, "I0": 10}, c=10, replicates=20_000, seed=3).infected
    mean, error = mean_and_error(ours)
    assert np.all(np.abs(mean - expected) < 3.5 * np.hypot(error, their_error))


@pytest.mark.parametrize(("taus", "imports"), [((1.3, 1.3), 0), ((2.5, 0.4), 0.3), ((0, 0.6), 2)])
def test_whole_distribution_agrees_with_the_master_equation(taus, imports):
    """Five nodes leave a smaller group in both layers, and c = 1.5 saturates the workplace."""
    N, c = 5, 1.5
    sizes = np.array([state.bit_count() for state in range(2**N)])
    expected = np.zeros(N + 1)
    for alone in range(N):
        layers = partition(range(N), 2) + partition([*np.delete(range(N), alone), alone], 4)
        edges = [sum(1 << int(node) for node in group) for group in layers]
        chances = 0.75 * (sizes == 1) / 5 + 0.25 * (sizes == 2) / 10
        for tau, duration in zip(taus, (0.4, 1.1), strict=True):
            generator = np.zeros((2**N, 2**N))
            for state, index in product(range(2**N), range(N)):
                node = 1 << index
                pressure = sum(min((state & edge).bit_count(), c) for edge in edges if edge & node)
                generator[state ^ node, state] = 1 if state & node else tau * pressure + imports
            chances = expm(duration * (generator - np.diag(generator.sum(axis=0)))) @ chances
        expected += np.bincount(sizes, chances) / N
    setting = {"N": N, "I0": 1.25, "tau": np.array(taus), "imports": imports, "gamma": 1, "c": c, "H": 2, "M": 4}
    runs = simulate([0.4, 1.5], **setting, replicates=300_000, seed=4)
    assert chisquare(np.bincount(runs.infected[:, 1]), 300_000 * expected).pvalue > 0.001


@pytest.mark.parametrize(("taus", "imports", "settled"), [((0.6, 0.6), 0, False), ((1.5, 0.2), 0.3, True)])
def test_the_control_variate_has_a_mean_of_zero_and_leaves_the_runs_as_they_are(taus, imports, settled):
    """Seven nodes leave vacant seats in both layers."""
    setting = {"N": 7, "I0": 2.5, "tau": np.array(taus), "imports": imports, "gamma": 0.8, "c": 1.5, "H": 3, "M": 5}
    plain, scored = (
        simulate([0.4, 1.5], **setting, settled=settled, replicates=100_000, seed=9, with_control_variate=flag)
        for flag in (False, True)
    )
    assert np.array_equal(plain.infected, scored.infected)
    mean, error = mean_and_error(scored.control_variate)
    assert np.all(np.abs(mean) < 3.5 * error)
    assert np.corrcoef(scored.control_variate[:, 0], scored.infected[:, 0])[0, 1] > 0.5


def test_imports_in_long_blocks_are_binomial():
    runs = simulate([0.3, 2], **USUAL | {"N": 9000, "I0": 0, "tau": 0}, c=1, imports=0.5, replicates=2000, seed=5)
    share = -np.expm1(-1.5 * np.array([0.3, 2])) / 3
    mean, error = mean_and_error(runs.infected)
    assert np.all(np.abs(mean - 9000 * share) < 3.5 * error)
    assert runs.infected.var(axis=0) == pytest.approx(9000 * share * (1 - share), rel=0.1)


@pytest.mark.parametrize(("tau", "imports"), [(0.1, 0), (0.085, 0.001), (0.18, 0)])
def test_a_settled_steady_epidemic_does_not_jump(tau, imports):
    setting = {"N": 20_000, "tau": tau, "gamma": 1, "c": 2, "H": 5, "M": 10, "imports": imports}
    level = groups.advance(groups.scattered(0.1, H=5, M=10), np.array([3000.0]), **setting)[0][0]
    settled, scattered = (
        simulate([0.5, 1, 2], **setting, I0=level, settled=flag, replicates=400, seed=8).infected.mean(axis=0)
        for flag in (True, False)
    )
    assert settled == pytest.approx(level, rel=0.02)
    assert scattered[1] - level > 3 * abs(settled[1] - level)


def test_recoveries_in_long_blocks_are_binomial():
    runs = simulate([0.01, 1], **USUAL | {"N": 40_000, "I0": 5000, "tau": 0}, c=1, replicates=3000, seed=5)
    survival = np.exp(-np.array([0.01, 1]))
    mean, error = mean_and_error(runs.infected)
    assert np.all(np.abs(mean - 5000 * survival) < 3.5 * error)
    assert runs.infected.var(axis=0) == pytest.approx(5000 * survival * (1 - survival), rel=0.1)


def test_a_large_population_follows_the_group_equations():
    setting = USUAL | {"N": 200_000, "I0": 20_000, "c": 2}
    mean = simulate([1, 2, 5], **setting, replicates=4, seed=6).infected.mean(axis=0)
    assert mean == pytest.approx(groups.infected([1, 2, 5], **setting), rel=0.02)


@pytest.mark.parametrize(("N", "I0", "c"), [(64, 20, 7.5), (150, 2, 150), (150, 100, 0.5)])
def test_everyone_in_one_household_and_one_workplace_is_a_birth_death_chain(N, I0, c):
    """Groups of one word and of several. A fast rise outgrows its blocks' slots, and the rest make long blocks."""
    k, times, taus, imports = np.arange(N + 1), [0.3, 1.1], np.array([1.5, 0.8]) / N, 0.02
    chances = 1.0 * (k == I0)
    setting = {"N": N, "H": N, "M": N, "I0": I0, "c": c, "tau": taus, "gamma": 1, "imports": imports}
    runs = simulate(times, **setting, replicates=40_000, replicates_per_network=1000, seed=1, with_control_variate=True)
    for infected, tau, duration in zip(runs.infected.T, taus, np.diff(times, prepend=0), strict=True):
        generator = np.diag(((N - k) * (2 * tau * np.minimum(k, c) + imports))[:-1], -1) + np.diag(k[1:], 1)
        chances = expm(duration * (generator - np.diag(generator.sum(axis=0)))) @ chances
        bins = np.clip(k, *k[chances > 0.001][[0, -1]])
        bins -= bins[0]
        assert chisquare(np.bincount(bins[infected]), 40_000 * np.bincount(bins, chances)).pvalue > 0.001


def test_snapshots_of_a_large_population_agree_with_the_group_equations():
    model = {"N": 100_000, "tau": 0.18, "gamma": 1, "c": 2, "H": 5, "M": 10}
    runs = simulate([0.5, 1, 20], **model, I0=10_000, replicates=6, seed=1, snapshot_times=[20, 1])
    shares = np.hstack([runs.households.mean(axis=0) / 20_000, runs.workplaces.mean(axis=0) / 10_000])
    assert shares[0, :6] == pytest.approx([0.180233, 0.282269, 0.278445, 0.187457, 0.063100, 0.008496], abs=0.005)
    for found, time in zip(shares, (20.0, 1.0), strict=True):
        expected = groups.advance(groups.scattered(0.1, H=5, M=10), np.array([time]), **model)[2]
        assert found == pytest.approx(expected, abs=0.007)


def test_a_snapshot_between_the_times_is_refused():
    with pytest.raises(InputError, match=r"must be among the times, and 1\.5 is not"):
        simulate([1, 2], **USUAL, c=2, replicates=1, seed=1, snapshot_times=[2, 1.5])


@given(
    N=st.integers(1, 300),
    H=st.integers(1, 70),
    M=st.integers(1, 70),
    share=st.floats(0, 1),
    shared=st.integers(1, 5),
    threads=st.integers(2, 4),
    settled=st.booleans(),
    imports=st.sampled_from([0, 0.2]),
)
def test_counts_are_possible_and_the_same_on_any_number_of_threads(N, H, M, share, shared, threads, settled, imports):
    setting = {
        "N": N,
        "I0": share * N,
        "tau": 0.3,
        "gamma": 1,
        "c": 2,
        "H": H,
        "M": M,
        "replicates_per_network": shared,
        "settled": settled,
        "imports": imports,
        "with_control_variate": True,
    }
    one = simulate([0, 1, 2], **setting, replicates=7, seed=7, snapshot_times=[0, 2])
    many = simulate([0, 1, 2], **setting, replicates=7, seed=7, threads=threads)
    for snapshots, size in [(one.households, H), (one.workplaces, M)]:
        assert np.all(snapshots.sum(axis=2) == -(-N // size))
        assert np.array_equal(snapshots @ np.arange(size + 1), one.infected[:, [0, 2]])
    assert np.array_equal(one.infected, many.infected)
    assert np.array_equal(one.control_variate, many.control_variate)
    assert np.all((one.infected >= 0) & (one.infected <= N))
    assert np.all(np.abs(one.infected[:, 0] - share * N) < 1 + 1e-9)
    assert np.all(np.diff(one.infections) >= np.maximum(np.diff(one.infected), 0))


@pytest.mark.parametrize("change", [{"I0": 501}, {"tau": -1}, {"tau": np.nan}, {"H": 0}, {"N": 10**9}])
def test_impossible_settings_are_refused(change):
    with pytest.raises(InputError, match="must be"):
        simulate([1], **USUAL | change, c=2, replicates=1, seed=1)
