"""A source of evidence as the results describe it."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from sisfit.arrays import Floats
from sisfit.evidence.likelihoods import GroupLikelihood
from sisfit.evidence.tables import GroupTable
from sisfit.settings.evidence import Source


def term_names(sources: Sequence[Source]) -> list[str]:
    """`snapshot workplaces.csv` or `prevalence 2016-06-01`, with a layer, place or number if two are alike."""
    names = []
    for source in sources:
        table = getattr(source, "table", None)
        detail = Path(table).name if isinstance(table, str) else getattr(source, "date", None) or ""
        names.append(f"{source.kind} {detail}".strip())
    for name in dict.fromkeys(names):
        if len(alike := [at for at, each in enumerate(names) if each == name]) > 1:
            layers = [getattr(sources[at], "layer", "") for at in alike]
            places = [", ".join(sources[at].states) or "all" for at in alike]
            marks = next((each for each in (layers, places) if len(set(each)) == len(alike)), range(1, len(alike) + 1))
            for at, mark in zip(alike, marks, strict=True):
                names[at] = f"{name} ({mark})"
    return names


def contents(table: GroupTable, kind: str) -> str:
    least, most = table.size.min(), table.size.max()
    sizes = "of unknown size" if not most else f"of {most}" if least == most else f"of {least} to {most}"
    visits = f" at {table.size.size:,} visits" if kind == "panel" else ""
    groups = "1 group" if table.count == 1 else f"{table.count:,} groups"
    return f"{groups} {sizes}, with {table.infected @ table.groups:,.0f} found infected{visits}"


def compared(likelihood: GroupLikelihood, expected: Floats, fitted: float) -> dict[str, Any]:
    """The fields of a SourceFit that set a table beside a fit, which spent `fitted` degrees of freedom on it."""
    return {
        "kind": likelihood.source.kind,
        "notes": list(likelihood.table.notes),
        "observed": likelihood.observed.sum(axis=0).tolist(),
        "expected": expected.sum(axis=0).tolist(),
        "deviance": float((likelihood.residuals_from(expected) ** 2).sum()),
        "p_value": likelihood.goodness_of_fit(expected, fitted),
    }
