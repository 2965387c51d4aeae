"""Finding one disease's rows, however its name is spelled."""

from collections.abc import Sequence

import numpy as np

from sisfit.errors import InputError
from sisfit.surveillance.places import folded
from sisfit.surveillance.reading.numbers import is_missing
from sisfit.surveillance.reading.rows import Rows

_BY_PATHOGEN = {"neisseriagonorrheae": "gonorrhea", "ngonorrheae": "gonorrhea", "gonococcalinfection": "gonorrhea"}


def disease_key(name: str) -> str:
    """A disease's name without case, punctuation or British spelling."""
    key = folded(name).removesuffix("disorder").replace("oea", "ea").replace("aem", "em")
    return _BY_PATHOGEN.get(key, key)


def diseases(tables: Sequence[Rows]) -> list[str]:
    held = {disease_key(name): name for rows in tables if "disease" in rows for name in rows["disease"].distinct()}
    return sorted(filter(None, held.values()), key=str.casefold)


def check_disease_is_held(tables: Sequence[Rows], disease: str, file: str) -> None:
    held = diseases(tables)
    if all("disease" in rows for rows in tables) and disease_key(disease) not in map(disease_key, held):
        shown = "; ".join(f"{name!r:.100}" for name in held[:200]) + ("; ..." if len(held) > 200 else "")
        raise InputError(
            f"{file}: it has no counts of {disease!r}. Set `disease` to one that it holds: {shown or 'none'}."
        )


def is_disease(rows: Rows, disease: str) -> np.ndarray:
    if "disease" not in rows:
        return np.ones(len(rows), bool)
    return rows["disease"].recoded(disease_key).where(disease_key(disease).__eq__)


def keep_disease(rows: Rows, disease: str) -> None:
    if "disease" not in rows:
        rows.account.note(f"The table names no disease. Its counts were taken as {disease}.")
    else:
        rows.set_aside(rows["disease"].where(is_missing), "no disease named")
    rows.set_aside(~is_disease(rows, disease), "another disease")
