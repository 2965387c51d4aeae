"""Which figures a study gets. That depends on how many variants and methods it has, and on what it recorded."""

from collections.abc import Callable, Iterator, Sequence

from matplotlib.figure import Figure

from sisfit.report import style
from sisfit.report.studies import curves, links, nodes, sweeps
from sisfit.report.studies.variants import Variants
from sisfit.studies.solution import Outcome

NAMES = (
    "study.png", "variants.png", "errors.png", "errors-together.png", "links.png", "phase.png", "joint.png",
    "nodes.png", "network.png", "sweep.png", "sweep-curves.png",
)  # fmt: skip

_MOST_PANELS = 12


def figures(outcomes: Sequence[Outcome], name: str = "") -> Iterator[tuple[str, Figure, str]]:
    """Each figure's file name, the figure and its caption. The first is study.png."""
    if outcomes[0].swept and len(outcomes) > _MOST_PANELS:
        yield "study.png", *sweeps.finals(Variants(name, outcomes))
        if outcomes[0].reference.times.size > 1:
            yield "sweep-curves.png", *sweeps.over_time(Variants(name, outcomes))
        return
    shown = outcomes[:_MOST_PANELS]
    variants = Variants(name, shown)

    def those(wanted: Callable[[Outcome], object]) -> Variants | None:
        chosen = list(filter(wanted, shown))
        return Variants(name, chosen) if chosen else None

    compared = those(lambda outcome: len(outcome.solutions) > 1)
    one_size = len(shown) > 1 and len({outcome.reference.N for outcome in shown}) == 1
    figure, caption = curves.by_variant(variants) if one_size and not compared else curves.by_method(variants)
    rest = f" Only the first {len(shown)} variants are drawn." if len(shown) < len(outcomes) else ""
    yield "study.png", figure, caption + rest
    if compared:
        if one_size and len(shown) <= len(style.PALETTE):
            yield "variants.png", *curves.by_variant(variants)
        yield "errors.png", *curves.errors(compared)
        if one_size and curves.errors_fit_together(compared):
            yield "errors-together.png", *curves.errors_together(compared)
    if "mean_degree" in shown[0].reference.links:
        yield "links.png", *links.over_time(variants)
        yield "phase.png", *links.portraits(variants)
    elif shown[0].reference.links:
        yield "links.png", *links.exposure(variants)
    if joint := those(lambda outcome: any(solution.joint for solution in outcome.solutions)):
        yield "joint.png", *nodes.joint_states(joint)
    if by_node := those(lambda outcome: any(solution.by_node for solution in outcome.solutions)):
        yield "nodes.png", *nodes.node_curves(by_node)
    if small := those(nodes.can_be_drawn):
        yield "network.png", *nodes.networks(small)
    if outcomes[0].swept:
        yield "sweep.png", *sweeps.finals(Variants(name, outcomes))
