"""Steps 2 to 18 of the class procedure: from units to their balanced rates."""

from bisect import bisect_left
from fractions import Fraction

from claims import CATEGORIES
from filing import Refused, held, mean, rounded
from units import credibility, pure_premium_places, rate_places

MOST_PASSES = 50
CORRECTIONS = range(2000, 50001)  # 0.2 to 5, in ten-thousandths


def group_levels(f, groups):
    for name, group in groups.items():
        if f"groups/{name}/off_balance" not in f:
            f.put(f"groups/{name}/off_balance", group["off_balance"])
        if "manual_change" in group:
            f.put(f"groups/{name}/level", 1 + group["manual_change"])
        else:
            change = f[f"groups/{name}/off_balance"] / group["present_off_balance"]
            f.put(f"groups/{name}/level", (1 + f["summary/residual_change"]) * change, 4)


def level_of(f, unit):
    return f[f"groups/{unit.group}/level"]


def statewide_means(f, units):
    """S, (a) and D of step 18."""
    premiums = [u.present_rate * u.e3 for u in units]
    f.put("statewide/level", mean((level_of(f, u) for u in units), premiums), 4)
    compared = [u for u in units if u.on_payroll and u.reference is not None]
    weights = [u.e3 for u in compared]
    if any(weights):
        f.put("statewide/reference_loss_cost", mean((u.reference for u in compared), weights), 4)
        f.put(
            "statewide/pure_premium",
            mean((sum(u.underlying.values()) for u in compared), weights),
            4,
        )


def test_pure_premiums(f, units, level):
    """Steps 2 and 4 to 9, for units that are tested together."""
    places = pure_premium_places(f)
    for c in CATEGORIES:
        actual = sum(
            u.e3 * f.put(u.at(c, "pre_test"), u.losses[c] / u.e5 if u.e5 else 0, places)
            for u in units
        )
        expected = sum(u.underlying[c] * u.e3 for u in units) * level
        for u in units:
            correction = f.put(
                f"tests/{u.group}/{c}/correction", expected / actual if actual else 1, 4
            )
            on_level = f.put(u.at(c, "on_level"), u.underlying[c] * level_of(f, u), places)
            post_test = f.put(u.at(c, "post_test"), f[u.at(c, "pre_test")] * correction, places)
            z = f[u.at(c, "credibility")]
            f.put(u.at(c, "formula"), z * post_test + (1 - z) * on_level, places)


def propose(f, unit):
    """Step 10: the middle total, split among the categories."""
    places = pure_premium_places(f)
    on_level, post_test, formula = (
        {c: f[unit.at(c, column)] for c in CATEGORIES}
        for column in ("on_level", "post_test", "formula")
    )
    total = sorted(sum(parts.values()) for parts in (on_level, post_test, formula))[1]
    total = f.put(f"units/{unit.code}/proposed", total, places)
    model = formula if any(formula.values()) else on_level
    parts = {c: rounded(total * model[c] / (sum(model.values()) or 1), places) for c in CATEGORIES}
    parts[max(parts, key=parts.get)] += total - sum(parts.values())
    for c in CATEGORIES:
        f.put(unit.at(c, "proposed"), parts[c], places)


def indicated_rate(f, unit, multiplier):
    """Step 14, or step 18 for a non-reviewed unit."""
    if not unit.group_change and f[unit.at("non_serious", "credibility")] >= Fraction(5, 100):
        return f[f"units/{unit.code}/proposed"] * multiplier
    moved = unit.present_rate * level_of(f, unit)
    average = f.get("statewide/reference_loss_cost")
    if unit.reference is None or not average:
        return moved
    relativity = rounded(unit.reference / average, 4)
    by_reference = relativity * f["statewide/pure_premium"] * f["statewide/level"] * multiplier
    return (by_reference + 2 * moved) / 3


class Group:
    """Steps 11 to 17 for one industry group."""

    def __init__(self, f, name, units):
        self.f, self.name, self.units = f, name, units
        self.level = f[f"groups/{name}/level"]
        self.tolerance = f.get("class_rates/balance_tolerance", Fraction(5, 1000))
        swing = f.get("class_rates/swing", Fraction(1, 4))
        self.band = [1 + rounded(self.level - 1 + side * swing, 2) for side in (-1, 1)]
        self.present = sum(u.present_rate * u.e3 for u in units)
        proposed = sum(f[f"units/{u.code}/proposed"] * u.e3 for u in units)
        if not self.present or not proposed:
            raise Refused(f"{name} has no premium")
        expected = sum(sum(u.underlying.values()) * u.e3 for u in units) * self.level
        self.untested_multiplier = (
            f.put(f"groups/{name}/test_correction", expected / proposed, 4)
            * f[f"groups/{name}/off_balance"]
            * rounded(1 / f["expenses/permissible_loss_ratio"], 4)
            * (1 + f["indication/benefit_change"])
        )

    def capped(self, unit, rate):
        return held(rate, *(unit.present_rate * edge for edge in self.band))

    def achieved(self, rate_test):
        multiplier = rounded(self.untested_multiplier * rate_test, 4)
        premium = sum(
            u.e3
            * rounded(self.capped(u, indicated_rate(self.f, u, multiplier)), rate_places(self.f))
            for u in self.units
        )
        return rounded(premium / self.present, 4)

    def miss(self, rate_test):
        """-1 below the tolerance, 0 within it and 1 above it."""
        gap = self.achieved(rate_test) - self.level
        return (gap > self.tolerance) - (gap < -self.tolerance)

    def search(self):
        """The correction nearest 1 that balances: one end of the run of those that do."""
        first, end = (
            bisect_left(CORRECTIONS, miss, key=lambda n: self.miss(Fraction(n, 10000)))
            for miss in (0, 1)
        )
        if first == end:
            raise Refused(f"{self.name} does not balance")
        return Fraction(held(10000, CORRECTIONS[first], CORRECTIONS[end - 1]), 10000)

    def rate_test(self):
        rate_test = 1
        for count in range(1, MOST_PASSES + 1):
            row = f"passes/{self.name}/{count}"
            self.f.put(f"{row}/rate_test", rate_test, 4)
            achieved = self.f.put(f"{row}/achieved", self.achieved(rate_test), 4)
            if abs(achieved - self.level) <= self.tolerance:
                return rate_test
            if not achieved:
                break
            rate_test = rounded(rate_test * self.level / achieved, 4)
        return self.search()

    def balance(self):
        f, row = self.f, f"groups/{self.name}"
        rate_test = f.selections.get(f"{row}/rate_test") or self.rate_test()
        f.put(f"{row}/rate_test", rate_test, 4)
        multiplier = f.put(f"{row}/multiplier", self.untested_multiplier * rate_test, 4)
        premium = 0
        for u in self.units:
            rate = f.put(f"units/{u.code}/indicated_rate", indicated_rate(f, u, multiplier))
            rate = f.put(f"units/{u.code}/capped_rate", self.capped(u, rate))
            premium += u.e3 * f.put(f"units/{u.code}/rate", rate, rate_places(f))
        f.put(f"{row}/achieved", premium / self.present, 4)


def rate_units(f, units):
    groups = f.keyed("groups", "group")
    by_group = {name: [u for u in units if u.group == name] for name in groups}
    group_levels(f, groups)
    credibility(f, units)
    statewide_means(f, units)
    if f.get("class_rates/test_scope") == "statewide":
        test_pure_premiums(f, units, f["statewide/level"])
    else:
        for name, members in by_group.items():
            test_pure_premiums(f, members, f[f"groups/{name}/level"])
    for unit in units:
        propose(f, unit)
    for name, members in by_group.items():
        Group(f, name, members).balance()
