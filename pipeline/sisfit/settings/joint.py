"""Joint states such as <I1 S2 S3>, and the products and quotients of them that make up a closure."""

import re
from dataclasses import dataclass
from functools import lru_cache

from sisfit.errors import InputError

JointState = tuple[tuple[str, str], ...]  # each node's label, with the letter of its compartment

_MOST_FACTORS = 8
_NODE = r'([A-Z])(?:"([^"]+)"|([^\s"<>]+))'
_STATE = rf"\s*{_NODE}(?:\s+{_NODE})*\s*"
_FACTOR = re.compile(rf"\s*([*/]?)\s*<({_STATE})>\s*")
_FORM = 'Write <I1 S2 S3>, or <I1 S2><S2 S3>/<S2>, and quote a label that has spaces, as in <I"Ann Lee">.'


@dataclass(frozen=True)
class Formula:
    """The product of the chances of the states `above`, divided by those `below`."""

    above: tuple[JointState, ...]
    below: tuple[JointState, ...]

    @property
    def states(self) -> tuple[JointState, ...]:
        return self.above + self.below


@lru_cache(maxsize=256)
def formula(text: str) -> Formula:
    """One state needs no brackets."""
    rest = f"<{text}>" if re.fullmatch(_STATE, text) else text
    above: list[JointState] = []
    below: list[JointState] = []
    while rest or not above:
        factor = _FACTOR.match(rest)
        if not factor or (factor[1] and not above):
            raise InputError(f"cannot read {text!r:.80}. {_FORM}")
        if below and factor[1] != "/":
            raise InputError(f"in {text!r:.80}, put the products first, and a / before each state to divide by.")
        state = tuple((quoted or bare, letter) for letter, quoted, bare in re.findall(_NODE, factor[2]))
        if len(dict(state)) < len(state):
            raise InputError(f"<{factor[2]:.60}> names a node twice. Name it once.")
        (below if factor[1] == "/" else above).append(state)
        rest = rest[factor.end() :]
    if len(above + below) > _MOST_FACTORS:
        raise InputError(f"{text!r:.80} has over {_MOST_FACTORS} states. Use fewer.")
    return Formula(tuple(above), tuple(below))
