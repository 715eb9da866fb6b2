"""Policy year loss ratios, their trends and projection, and the excess load."""

import math
from fractions import Fraction
from statistics import correlation, linear_regression

from development import chosen
from filing import mean, rounded
from levels import PARTS, on_level

BASES = {"limited": "limited_", "unlimited": ""}
EXCESS_WEIGHTS = {"by_factor": Fraction(1, 2), "implied": Fraction(1, 4), "direct": Fraction(1, 4)}


def ultimate(f, measure, year):
    return f[f"ultimates/{measure}/{year}/ultimate"]


def loss_ratios(f, years):
    for year, row in years.items():
        premium = ultimate(f, "premium", year) * on_level(f, "premium", year)
        f.put(f"policy_years/{year}/premium", premium, 0)
        frequency = ultimate(f, "claims", year) * 10**6 / row["expected_losses"]
        f.put(f"policy_years/{year}/frequency", frequency)
    for year in years:
        index = f[f"policy_years/{year}/frequency"] / f[f"policy_years/{max(years)}/frequency"]
        index = f.put(f"policy_years/{year}/frequency_index", index, 4)
        for basis, prefix in BASES.items():
            for part in PARTS:
                row = f"loss_ratios/{basis}/{part}/{year}"
                both = [
                    ultimate(f, f"{prefix}{kind}_{part}", year) for kind in ("paid", "incurred")
                ]
                losses = f.put(f"{row}/ultimate", mean(both), 0)
                losses *= 1 + f["projection/loss_adjustment"]
                if part == "indemnity":
                    losses *= on_level(f, "indemnity", year)
                ratio = f.put(f"{row}/loss_ratio", losses / f[f"policy_years/{year}/premium"], 4)
                f.put(f"{row}/severity", ratio / index, 4)


def fit_trend(f, series, by_year):
    """Fits an exponential, and blends it with the price trend if asked."""
    settings = f.section(f"trend/{series}")
    points = chosen(by_year, settings.get("years"), settings.get("drop_high_low"))
    x, y = list(points), [math.log(value) for value in points.values()]
    annual = f.put(
        f"trend/{series}/fitted", rounded(math.exp(linear_regression(x, y).slope), 4) - 1, 4
    )
    f.put(f"trend/{series}/r_squared", correlation(x, y) ** 2, 4)
    if weight := settings.get("cpi_weight"):
        annual = annual * (1 - weight) + f["trend/cpi/annual"] * weight
    return f.put(f"trend/{series}/annual", settings.get("annual", annual), 4)


def project(f, years):
    if prices := {row["year"]: row["index"] for row in f.table("price_index")}:
        fit_trend(f, "cpi", prices)
    frequency = fit_trend(f, "frequency", {y: f[f"policy_years/{y}/frequency"] for y in years})
    for part in PARTS:
        severity = fit_trend(
            f, part, {y: f[f"loss_ratios/limited/{part}/{y}/severity"] for y in years}
        )
        growth = rounded((1 + frequency) * (1 + severity), 4)
        growth = 1 + f.put(f"trend/{part}/loss_ratio_trend", growth - 1, 4)
        for basis in BASES:
            projected = 0
            for year in years:
                row = f"loss_ratios/{basis}/{part}/{year}"
                span = (f.effective + 1) - (year + 1)
                trended = f.put(f"{row}/trended", f[f"{row}/loss_ratio"] * growth**span, 4)
                projected += years[year].get("weight", 0) * trended
            f.put(f"projected/{basis}/{part}/loss_ratio", projected, 4)
        f.put(f"indication/{part}_loss_ratio", f[f"projected/limited/{part}/loss_ratio"], 4)


def excess_load(f, years):
    limited, unlimited = (sum(f[f"projected/{b}/{p}/loss_ratio"] for p in PARTS) for b in BASES)
    if "excess_load/excess_loss_factor" not in f:
        f.put("excess_load/excess_loss_factor", f["excess_balance/ratio"], 4)
    factor = f["excess_load/excess_loss_factor"]
    direct = 0
    for year, row in years.items():
        losses, trended = (
            sum(f[f"loss_ratios/limited/{part}/{year}/{column}"] for part in PARTS)
            for column in ("ultimate", "trended")
        )
        share = ultimate(f, "excess", year) / losses * trended
        direct += row.get("weight", 0) * f.put(f"excess_years/{year}/trended", share, 4)
    methods = {
        "by_factor": limited * factor / (1 - factor),
        "implied": unlimited - limited,
        "direct": direct,
    }
    load = sum(
        f.put(f"excess_load/{name}", value, 4)
        * f.get(f"excess_load/{name}_weight", EXCESS_WEIGHTS[name])
        for name, value in methods.items()
    )
    load = f.put("excess_load/load", load, 4)
    f.put("indication/excess_factor", load / (limited + load), 4)


def projection(f):
    years = f.keyed("policy_years", "year")
    loss_ratios(f, years)
    project(f, years)
    excess_load(f, years)
