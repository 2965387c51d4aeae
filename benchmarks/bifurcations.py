"""CPU time of bifurcation diagrams and planes, and of the adaptive simulators. Prints a Markdown table."""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import time
from functools import partial
from itertools import combinations

import networkx as nx

from sisfit.simulation.adaptive import sirs as adaptive_sirs
from sisfit.simulation.adaptive import sis as adaptive_sis
from sisfit.stability import bifurcation_diagram, bifurcation_plane

SIS = {"N": 500, "r": 5, "alpha": 0.1}
SIRS = {"N": 500, "K": 5000, "r": 20, "q": 16}
SIS_DIAGRAM = partial(bifurcation_diagram, "adaptive_sis", SIS | {"omega": 400}, {"p": [0.1, 50]})
SIRS_DIAGRAM = partial(bifurcation_diagram, "adaptive_sirs", SIRS | {"w": 400}, {"p": [0, 50]})
SIS_RUN = partial(
    adaptive_sis.simulate, **SIS, links=list(combinations(range(500), 2)), infected=range(50), p=5, omega=20
)
SIRS_RUN = partial(
    adaptive_sirs.simulate, N=500, links=list(nx.gnm_random_graph(500, 5000, seed=1).edges), infected=range(50),
    p=40, r=20, q=64, w=100,
)  # fmt: skip

CASES = {
    "SIS against p, omega = 400, without cycles": partial(SIS_DIAGRAM, cycles=False),
    "SIS against p, omega = 400, with cycles": SIS_DIAGRAM,
    "SIRS against p, q = 16, w = 400, without cycles": partial(SIRS_DIAGRAM, cycles=False),
    "SIRS against p, q = 16, w = 400, with cycles": SIRS_DIAGRAM,
    "SIS plane (p, omega)": partial(bifurcation_plane, "adaptive_sis", SIS, {"p": [0.01, 100], "omega": [1, 1e5]}),
    "SIRS plane (p, w), q = 16": partial(bifurcation_plane, "adaptive_sirs", SIRS, {"p": [0, 40], "w": [0, 600]}),
    "SIS simulator, 500 nodes, 10 runs to t = 10": partial(SIS_RUN, [10], replicates=10),
    "SIRS simulator, 500 nodes, 5,000 links, 10 runs to t = 1": partial(SIRS_RUN, [1], replicates=10),
}


def main() -> None:
    for compile_kernel in (SIS_RUN, SIRS_RUN):
        compile_kernel([0])
    print("| Task | CPU seconds |\n|---|---|")
    for name, work in CASES.items():
        start = time.process_time()
        work()
        print(f"| {name} | {time.process_time() - start:.1f} |", flush=True)


if __name__ == "__main__":
    main()
