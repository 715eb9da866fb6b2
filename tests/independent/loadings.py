"""Program offsets, construction loadings and the qualifying wage table."""

import math
from collections import defaultdict
from fractions import Fraction
from typing import NamedTuple

from filing import label, nearest, rounded


class Loading(NamedTuple):
    """A class's loading is kept in two parts, because a minimum premium takes only one."""

    construction: Fraction
    program: Fraction

    @property
    def whole(self):
        return rounded(self.construction * self.program, 4)


def wage_table(f):
    for row in f.table("wage_table"):
        wage = row["present"] * f["construction/proposed_wage"] / f["construction/present_wage"]
        step = f.get("construction/wage_step", Fraction(5, 100))
        f.put(f"wage_table/{label(row['credit'])}/proposed", nearest(wage, step), 2)


def program_offsets(f):
    """The offset of each group that has one, given or computed."""
    programs = defaultdict(list)
    for row in f.table("programs"):
        offset = row["premium"] / (row["premium"] - row["credits"] + row.get("debits", 0))
        programs[row["group"]].append(
            f.put(f"programs/{row['group']}/{row['program']}/offset", offset, 4)
        )
    given = {g["group"]: g["program_offset"] for g in f.table("groups") if "program_offset" in g}
    return given | {
        g: f.put(f"groups/{g}/program_offset", math.prod(programs[g]), 4) for g in programs
    }


def loadings(f, classes):
    """Returns each class's loading, and those that differ until the construction date."""
    offsets, credits = program_offsets(f), f.keyed("construction_credits", "class")
    proposed, interim = {}, {}
    for code, entry in classes.items():
        program = offsets.get(entry["group"], entry.get("loading", 1))
        construction = entry.get("construction_loading")
        if row := credits.get(code):
            interim[code] = Loading(row["present_loading"], program)
            construction = row["premium"] / (row["premium"] - row["credits"])
            construction = f.put(f"construction_credits/{code}/loading", construction, 4)
        proposed[code] = Loading(construction or 1, program)
        if construction or entry["group"] in offsets:
            f.put(f"classes/{code}/loading", proposed[code].whole, 4)
    return proposed, interim
