"""On-level factors, exclusions, medical laws and loss limits: from triangles to triangles."""

import math
from collections import defaultdict
from fractions import Fraction

from filing import held, in_years, rounded

PARTS = ("indemnity", "medical")


def accidents_after(t):
    """The share of a policy year's accidents that come more than t years after it starts."""
    t = held(t, 0, 2)
    return 1 - Fraction(t * t, 2) if t <= 1 else Fraction((2 - t) ** 2, 2)


def written_after(t, _change):
    return 1 - t


def reserves_moved(t, change):
    return (1 - t) * 12 / change.get("reserve_months", 36)


# Each level's history, whether it compounds, and the share of a year that a change reaches.
LEVELS = {
    "premium": ("rate_history", True, written_after),
    "indemnity": ("benefit_history", True, lambda t, _change: accidents_after(t)),
    "medical_paid": ("medical_laws", False, written_after),
    "medical_reserves": ("medical_laws", False, reserves_moved),
}


def on_level(f, level, year):
    """The factor that takes one year to the current level."""
    history, compounds, share = LEVELS[level]
    address = f"levels/{level}/{year}/factor"
    if address in f:
        return f[address]
    changes = sorted(f.table(history), key=lambda change: change["effective"])
    if not changes:
        return 1
    current = average = 1
    for change in changes:
        step = change["change"] * (current if compounds else 1)
        current += step
        average += step * held(share(in_years(change["effective"]) - year, change), 0, 1)
    return f.put(address, current / average, 4)


def limit_at(f, time):
    """The reference limit, trended forward or back to a time."""
    periods = sorted((int(y), f[f"limit_trends/{y}/trend"]) for y in f.toml["limit_trends"])
    ends = [start for start, _ in periods[1:]] + [math.inf]
    reference = in_years(f["loss_limit/reference_date"])
    limit = f["loss_limit/reference"]
    for (start, trend), end in zip(periods, ends):
        limit *= (1 + trend) ** (held(time, start, end) - held(reference, start, end))
    return limit


def net_triangles(f):
    """Reads triangles that have a column for each report, less the excluded claims."""
    excluded = sorted(f.table("excluded_claims"), key=lambda row: row["report"])
    triangles = defaultdict(dict)
    for row in f.table("triangles"):
        measure, year = row["measure"], row["year"]
        own = [x for x in excluded if (x["measure"], x["year"]) == (measure, year)]
        for report in (int(column) for column in row if column.isdigit()):
            taken = [0] + [x["amount"] for x in own if x["report"] <= report]
            triangles[measure][year, report] = row[str(report)] - taken[-1]
    return dict(triangles)


def adjust_medical(f, triangles):
    """Restates payments and case reserves at the level after every medical law."""
    paid, incurred = triangles["paid_medical"], triangles["incurred_medical"]
    new_paid, new_incurred = {}, {}
    for year, report in sorted(paid):
        at, before = (year, report), (year, report - 1)
        payments = (paid[at] - paid.get(before, 0)) * on_level(f, "medical_paid", year + report)
        reserves = (incurred[at] - paid[at]) * on_level(f, "medical_reserves", year + report)
        new_paid[at] = rounded(new_paid.get(before, 0) + payments)
        new_incurred[at] = rounded(new_paid[at] + reserves)
    triangles.update(paid_medical=new_paid, incurred_medical=new_incurred)


def limit_losses(f, triangles):
    """Adds the limited triangles, and that of the incurred excess."""
    years = sorted({year for year, _ in triangles["incurred_indemnity"]})
    limits = {y: f.put(f"loss_limits/{y}/limit", limit_at(f, y), 0) for y in years}
    excess = triangles["excess"] = dict.fromkeys(triangles["incurred_indemnity"], 0)
    for basis in ("paid", "incurred"):
        for part in PARTS:
            triangles[f"limited_{basis}_{part}"] = dict(triangles[f"{basis}_{part}"])
        for claim in f.table("large_claims"):
            at = claim["year"], claim["report"]
            total = claim[f"{basis}_indemnity"] + claim[f"{basis}_medical"]
            over = total - limits[claim["year"]]
            if over <= 0:
                continue
            indemnity = rounded(over * claim[f"{basis}_indemnity"] / total)
            triangles[f"limited_{basis}_indemnity"][at] -= indemnity
            triangles[f"limited_{basis}_medical"][at] -= over - indemnity
            if basis == "incurred":
                excess[at] += over


def common_level(f):
    """Returns each measure's adjusted amounts by year and report."""
    triangles = net_triangles(f)
    if f.table("medical_laws"):
        adjust_medical(f, triangles)
    if f.table("large_claims"):
        f.put("loss_limit/prospective", limit_at(f, f.effective), 0)
        limit_losses(f, triangles)
    for measure, amounts in triangles.items():
        for (year, report), amount in amounts.items():
            f.put(f"links/{measure}/{year}/{report}/amount", amount)
    return triangles
