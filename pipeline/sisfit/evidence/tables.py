"""A table of groups, whatever the layout that it came in."""

from dataclasses import dataclass, replace

import numpy as np

from sisfit.arrays import Floats, Integers


@dataclass(frozen=True, eq=False)
class GroupTable:
    """A row is `groups` groups that are alike, or in a panel one visit to one group, in order of group and day."""

    name: str
    size: Integers  # all 0 if the table gives none
    tested: Integers
    infected: Integers
    groups: Floats
    group: Integers  # numbered from 0
    day: Floats
    notes: tuple[str, ...] = ()

    @property
    def has_sizes(self) -> bool:
        return bool(self.size.any())

    @property
    def count(self) -> int:
        """Of the groups."""
        return round(self.groups[np.unique(self.group, return_index=True)[1]].sum())

    def of_size(self, size: int) -> "GroupTable":
        sizes = np.full_like(self.size, size)
        return replace(self, size=sizes, tested=np.where(self.tested > 0, self.tested, sizes))

    @property
    def least_size(self) -> int:
        """Of a group that could hold any row."""
        return int(max(self.tested.max(), self.infected.max()))
