"""Rating units, and their credibility."""

import math
from collections import defaultdict
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from claims import CATEGORIES
from filing import label, mean, rounded

JOINED = ("pool", "index")
OUTSIDE = ("share", "temporary", "fixed", "a_rated")

# The share of the full standard that earns 1%, 2% and so on of credibility.
SHARES = [
    Fraction((Decimal(percent) / 100 - Decimal("0.005")) ** (1 / Decimal("0.6667")))
    for percent in range(1, 101)
]


@dataclass
class Unit:
    """One class or several that are rated together. Dictionaries are by category."""

    code: str
    group: str
    on_payroll: bool
    group_change: bool
    e5: Fraction
    e3: Fraction
    present_rate: Fraction
    reference: Fraction | None
    underlying: dict
    losses: dict

    def at(self, category, column):
        return f"pure_premiums/{self.code}/{category}/{column}"


def rate_places(f):
    return f.get("class_rates/rate_places", 2)


def pure_premium_places(f):
    return f.get("class_rates/pure_premium_places", 3)


def sum_experience(f, classes, experience):
    """Adds E5, E3 and five years' losses to each class."""
    years = sorted({row["year"] for row in experience})
    for code, entry in classes.items():
        rows = [row for row in experience if row["class"] == code and row["year"] in years[-5:]]
        scale = 100 if entry["basis"] == "payroll" else 1
        for name, span in (("e5", years[-5:]), ("e3", years[-3:])):
            exposure = sum(row["exposure"] for row in rows if row["year"] in span)
            entry[name] = f.put(f"classes/{code}/{name}", Fraction(exposure, scale))
        for category in CATEGORIES:
            entry[category] = sum(row[category] for row in rows)


def form_unit(f, lead, members, rule):
    code, weights = lead["class"], [member["e5"] for member in members]

    def average(column, address, places):
        return f.put(address, mean((member[column] for member in members), weights), places)

    reference = None
    if rule != "group_change" and all("reference_loss_cost" in member for member in members):
        address = f"units/{code}/reference_loss_cost"
        reference = average("reference_loss_cost", address, rate_places(f))
    return Unit(
        code=code,
        group=lead["group"],
        on_payroll=lead["basis"] == "payroll",
        group_change=rule == "group_change",
        e5=f.put(f"units/{code}/e5", sum(weights)),
        e3=f.put(f"units/{code}/e3", sum(member["e3"] for member in members)),
        present_rate=average("present_rate", f"units/{code}/present_rate", rate_places(f)),
        reference=reference,
        underlying={
            c: average(
                f"present_{c}", f"pure_premiums/{code}/{c}/underlying", pure_premium_places(f)
            )
            for c in CATEGORIES
        },
        losses={c: sum(member[c] for member in members) for c in CATEGORIES},
    )


def form_units(f, classes, rules):
    members = defaultdict(list)
    for code, entry in classes.items():
        rule = rules.get(code, {})
        if rule.get("rule") not in OUTSIDE:
            members[rule["of"] if rule.get("rule") in JOINED else code].append(entry)
    return [
        form_unit(f, classes[lead], members[lead], rules.get(lead, {}).get("rule"))
        for lead in sorted(members)
    ]


def put_thresholds(f, table, category, thresholds):
    return [
        f.put(f"{table}/{label(Fraction(percent, 100))}/{category}", threshold, 0)
        for percent, threshold in enumerate(thresholds, start=1)
    ]


def credibility(f, units):
    """Records step 3, both credibility tables and each unit's credibility."""
    exact = {}
    for category, cases in (("serious", 175), ("non_serious", 500)):
        standard = f.put(
            f"credibility/{category}", cases * f[f"credibility/{category}_average_cost"]
        )
        exact[category] = [math.ceil(standard * share) for share in SHARES]
    exact["medical_only"] = [rounded(Fraction(threshold, 10)) for threshold in exact["non_serious"]]

    for category in CATEGORIES:
        expected = {
            u.code: f.put(u.at(category, "expected"), u.underlying[category] * u.e5, 0)
            for u in units
        }
        by_losses, by_payroll = put_thresholds(f, "loss_credibility", category, exact[category]), []
        if total := sum(expected[u.code] for u in units if u.on_payroll):
            payroll = sum(u.e5 for u in units if u.on_payroll)
            factor = f.put(f"conversion/{category}/factor", payroll / total, 4)
            by_payroll = put_thresholds(
                f, "payroll_credibility", category, (t * factor for t in by_losses)
            )
        for u in units:
            thresholds, volume = (
                (by_payroll, u.e5) if u.on_payroll else (by_losses, expected[u.code])
            )
            reached = sum(threshold <= volume for threshold in thresholds)
            f.put(u.at(category, "credibility"), Fraction(reached, 100), 2)
