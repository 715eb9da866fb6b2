"""Link ratios, smoothing curves, tails and ultimates."""

import math
from fractions import Fraction
from statistics import linear_regression

from filing import Refused, mean

NEAR_ONE = Fraction("0.00001")

# Each curve's x from a report, y from a factor, factor from y, and the sign of a usable slope.
CURVES = {
    "weibull": (
        math.log,
        lambda factor: math.log(math.log(factor / (factor - 1))),
        lambda y: -1 / math.expm1(-math.exp(y)),
        1,
    ),
    "inverse_power": (math.log, lambda factor: math.log(factor - 1), lambda y: 1 + math.exp(y), -1),
    "exponential": (float, lambda factor: math.log(factor - 1), lambda y: 1 + math.exp(y), -1),
    "bridge": (float, lambda ratio: math.log(1 - ratio), lambda y: 1 - math.exp(y), -1),
}


def chosen(by_year, years, drop_high_low):
    """The latest values, less one highest and one lowest. Of equal ones the oldest goes."""
    kept = sorted(by_year)[-years:] if years else sorted(by_year)
    if drop_high_low and len(kept) >= 3:
        kept.remove(max(kept, key=by_year.get))
        kept.remove(min(kept, key=by_year.get))
    return {year: by_year[year] for year in kept}


def fit(f, address, curve, observed):
    """Fits a curve to values by report, and returns it as a function of the report."""
    to_x, to_y, from_y, sign = CURVES[curve]
    side = -1 if curve == "bridge" else 1
    points = [(to_x(r), to_y(v)) for r, v in observed.items() if side * (v - 1) > NEAR_ONE]
    if len(points) < 2:
        raise Refused(f"{address} has too few points")
    slope, intercept = linear_regression(*zip(*points))
    if slope * sign <= 0:
        raise Refused(f"{address} does not close in on 1")
    f.put(f"{address}/slope", slope)
    f.put(f"{address}/intercept", intercept)
    return lambda report: from_y(intercept + slope * to_x(report))


def settings_of(f, measure):
    unlimited = measure.removeprefix("limited_")
    return f.section(f"development/{unlimited}") | f.section(f"development/{measure}")


def whole_of(measure):
    """The measure that this one is a part of, if any."""
    if measure == "closed_claims":
        return "claims"
    return measure.replace("paid_", "incurred_") if "paid_" in measure else None


def payout(f, measure, part, whole):
    """Returns the ratio of part to whole at each report, over all years."""
    cells = sorted(part.keys() & whole.keys())
    for year, report in cells:
        if whole[year, report]:
            f.put(
                f"payout/{measure}/{year}/{report}/ratio", part[year, report] / whole[year, report]
            )
    ratios = {}
    for report in sorted({report for _, report in cells}):
        column = [at for at in cells if at[1] == report]
        ratio = sum(part[at] for at in column) / sum(whole[at] for at in column)
        ratios[report] = f.put(f"payout_averages/{measure}/{report}/ratio", ratio)
    return ratios


def averages(f, measure, amounts, settings, end):
    """Records each report's average, and returns what a curve is fitted to."""
    observed = {}
    for report in range(1, end):
        address = f"development/{measure}/{report}/average"
        ratios = {
            year: amounts[year, report + 1] / amount
            for (year, r), amount in amounts.items()
            if r == report and amount and (year, report + 1) in amounts
        }
        ratios = chosen(ratios, settings.get("years"), settings.get("drop_high_low"))
        volumes = [amounts[year, report] for year in ratios]
        simple = settings.get("average") == "simple"
        average = mean(ratios.values(), None if simple else volumes) if ratios else 0
        observed[report] = f.selections.get(address, average)
        if observed[report] <= 0:
            raise Refused(f"{address} needs a selection")
        f.put(address, average, 4)
    return observed


def weibull_tail(f, measure, observed, last):
    curve = fit(f, f"curves/{measure}/tail", "weibull", observed)
    return f.put(f"tails/{measure}/weibull", math.prod(map(curve, range(last, last + 100))), 5)


def historical_tail(f, measure, settings):
    history = f.table("tail_history")
    source = measure
    if all(row["measure"] != measure for row in history):
        source = measure.removeprefix("limited_")
    factors = {r["year"]: 1 + r["change"] / r["base"] for r in history if r["measure"] == source}
    kept = chosen(factors, settings.get("tail_years", 10), settings.get("tail_drop_high_low"))
    return f.put(f"tails/{measure}/historical", mean(kept.values()), 5)


def bridged_tail(f, measure, paid_ratios, last):
    curve = fit(f, f"curves/{measure}/bridge", "bridge", paid_ratios)
    bridge = f.put(f"tails/{measure}/bridge", 1 / mean(map(curve, range(last, 51))), 5)
    incurred = f"development/{whole_of(measure)}/{last}/to_ultimate"
    if incurred not in f:
        raise Refused(f"{measure} has no incurred factor to bridge to")
    return bridge * f[incurred]


def develop(f, measure, triangles):
    amounts, settings = triangles[measure], settings_of(f, measure)
    oldest = max(report for _, report in amounts)
    last = settings.get("last_report", oldest)
    observed = averages(f, measure, amounts, settings, max(last, oldest))
    whole = triangles.get(whole_of(measure))
    paid_ratios = payout(f, measure, amounts, whole) if whole else {}

    factors = {r: f[f"development/{measure}/{r}/average"] for r in range(1, last)}
    if settings.get("smooth", "none") != "none":
        later = {r: v for r, v in observed.items() if r >= settings.get("smooth_from", 1)}
        curve = fit(f, f"curves/{measure}/smoothing", settings["smooth"], later)
        factors.update({r: curve(r) for r in later})

    method, tails = settings.get("tail"), []
    if method in ("weibull", "mean"):
        tails.append(weibull_tail(f, measure, observed, last))
    if method in ("historical", "mean"):
        tails.append(historical_tail(f, measure, settings))
    if method == "bridge":
        tails.append(bridged_tail(f, measure, paid_ratios, last))
    product = f.put(f"tails/{measure}/tail", mean(tails or [1]), 5)

    for report in range(last, 0, -1):
        if report < last:
            product *= f.put(f"development/{measure}/{report}/factor", factors[report], 4)
        product = f.put(f"development/{measure}/{report}/to_ultimate", product)
    for year in sorted({year for year, _ in amounts}):
        report = max(r for y, r in amounts if y == year and r <= last)
        ultimate = amounts[year, report] * f[f"development/{measure}/{report}/to_ultimate"]
        f.put(f"ultimates/{measure}/{year}/ultimate", ultimate, 0)


def develop_all(f, triangles):
    """Paid measures go last, because a bridge needs the incurred factors."""
    for measure in sorted(triangles, key=lambda measure: ("paid_" in measure, measure)):
        develop(f, measure, triangles)
