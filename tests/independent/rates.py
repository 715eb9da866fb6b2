"""From the rates of units to each class's published values."""

import math
from collections import defaultdict
from fractions import Fraction

from filing import Refused, label, mean, rounded
from units import rate_places

EXPECTED = ("a1", "a2", "a3")
CARRIER_LINES = (
    "commission other_acquisition general taxes profit residual_market premium_discount "
    "fund dividends other"
).split()


def indexed_rate(f, code, classes, rules):
    lead = rules[code]["of"]
    rate = f[f"units/{lead}/rate"]
    firsts = {
        member: rounded(rule["value"] * rate, rate_places(f))
        for member, rule in rules.items()
        if rule["rule"] == "index" and rule["of"] == lead
    }
    average = mean(firsts.values(), (classes[member]["e5"] for member in firsts))
    return firsts[code] * rate / average if average else firsts[code]


def base_rates(f, classes, rules):
    """Each class's rate before loadings. An A-rated class has none."""

    def temporary_balance():
        staff = [
            classes[code] | rule for code, rule in rules.items() if rule["rule"] == "temporary"
        ]
        neutral = sum(s["present_rate"] * f[f"groups/{s['group']}/level"] * s["e3"] for s in staff)
        indicated = sum(s["value"] * rate_of(s["of"]) * s["e3"] for s in staff)
        return f.put("statewide/temporary_balance", neutral / indicated, 4)

    def rate_of(code, chain=()):
        rule = rules.get(code, {})
        kind = rule.get("rule")
        if kind == "a_rated" or code in chain:
            raise Refused(f"{code} has no rate to share")
        if kind == "fixed":
            rate = rule["value"]
        elif kind == "index":
            rate = indexed_rate(f, code, classes, rules)
        elif kind in ("share", "temporary"):
            rate = rule["value"] * rate_of(rule["of"], (*chain, code))
            if kind == "temporary" and f.get("class_rates/rebalance_temporary"):
                rate *= temporary_balance()
        else:
            rate = f[f"units/{rule.get('of', code)}/rate"]
        return f.put(f"base_rates/{code}/rate", rate, rate_places(f))

    return {code: rate_of(code) for code in classes if rules.get(code, {}).get("rule") != "a_rated"}


def nearest(value, step):
    return rounded(value / step) * step


def wage_table(f):
    for row in f.table("wage_table"):
        wage = row["present"] * f["construction/proposed_wage"] / f["construction/present_wage"]
        step = f.get("construction/wage_step", Fraction(5, 100))
        f.put(f"wage_table/{label(row['credit'])}/proposed", nearest(wage, step), 2)


def loadings(f, classes):
    """Returns each class's loading, and those that differ until the construction date."""
    programs = defaultdict(list)
    for row in f.table("programs"):
        offset = row["premium"] / (row["premium"] - row["credits"] + row.get("debits", 0))
        programs[row["group"]].append(
            f.put(f"programs/{row['group']}/{row['program']}/offset", offset, 4)
        )
    offsets = {g: f.put(f"groups/{g}/program_offset", math.prod(programs[g]), 4) for g in programs}
    credits = f.keyed("construction_credits", "class")
    proposed, interim = {}, {}
    for code, entry in classes.items():
        loading = offsets.get(entry["group"], 1)
        if row := credits.get(code):
            interim[code] = rounded(loading * row["present_loading"], 4)
            construction = row["premium"] / (row["premium"] - row["credits"])
            loading *= f.put(f"construction_credits/{code}/loading", construction, 4)
        if row or entry["group"] in offsets:
            proposed[code] = f.put(f"classes/{code}/loading", loading, 4)
        else:
            proposed[code] = entry.get("loading", 1)
    return proposed, interim


def loss_rate_factors(f):
    """Returns each group's combined factors, the latest year first."""
    combined = defaultdict(list)
    for row in sorted(f.table("loss_rate_factors"), key=lambda row: -row["year"]):
        at = f"loss_rate_factors/{row['group']}/{row['year']}"
        allowance = f[f"groups/{row['group']}/off_balance"] / f["expenses/permissible_loss_ratio"]
        product = f.put(f"{at}/expense_allowance", allowance, 4)
        product *= row["law"] * row["adjustment"] * row["development"] * row["trend"]
        factor = f.put(f"{at}/factor", 1 / f.put(f"{at}/product", product, 4), 4)
        combined[row["group"]].append(
            f.put(f"{at}/combined", factor * row.get("approved_level", 1), 4)
        )
    return combined


def minimum_premium(f, entry, special, manual):
    """The minimum premium of one class, given its special case and every manual rate."""
    settings = f.section("minimum_premium")
    case = special.get("rule", entry["basis"])
    rate = manual[entry["class"]] + manual.get(special.get("companion"), 0)
    if case == "none":
        return 0
    if case == "per_capita":
        return min(rounded(rate + settings["expense_constant"]), settings["maximum"])
    share = settings.get("farm_share", Fraction(1, 2)) if case == "farm" else 1
    premium = rate * settings["multiplier"] * share + settings["expense_constant"]
    most = settings["federal_maximum" if case == "federal" else "maximum"]
    return min(nearest(premium, settings.get("step", 5)), most)


def schedule(f, table, codes, manual, classes):
    """Records the values that follow from manual rates, for the classes named."""
    places, combined = rate_places(f), loss_rate_factors(f)
    to_loss_cost = f["expenses/loss_cost_ratio"] * f.get("surcharge/offset", 1)
    specials = f.keyed("minimum_premium_rules", "class")
    for code in codes:
        row, source = f"{table}/{code}", classes[code].get("expected_from", code)
        f.put(f"{row}/manual_rate", manual[code], places)
        f.put(f"{row}/loss_cost", manual[code] * to_loss_cost, places)
        for column, factor in zip(EXPECTED, combined[classes[source]["group"]]):
            f.put(f"{row}/{column}", manual[source] * factor, places)
        if "minimum_premium/multiplier" in f:
            premium = minimum_premium(f, classes[code], specials.get(code, {}), manual)
            f.put(f"{row}/minimum_premium", premium, 0)


def discontinued(f):
    successors = defaultdict(dict)
    for row in f.table("discontinued"):
        successors[row["class"]][row["successor"]] = row["weight"]
    for code, weights in successors.items():
        for column in EXPECTED:
            rate = mean(
                (f[f"rates/{successor}/{column}"] for successor in weights), weights.values()
            )
            f.put(f"discontinued_rates/{code}/{column}", rate, rate_places(f))


def carrier(f, codes):
    total = f.put("carrier/total", sum(f.get(f"carrier/{line}", 0) for line in CARRIER_LINES))
    loss_ratio = f.put("carrier/loss_ratio", 1 - total)
    multiplier = f.put("carrier/multiplier", (1 + f.get("carrier/deviation", 0)) / loss_ratio, 4)
    for code in codes:
        f.put(
            f"carrier_rates/{code}/rate", f[f"rates/{code}/loss_cost"] * multiplier, rate_places(f)
        )


def rate_classes(f, classes, rules):
    base = base_rates(f, classes, rules)
    proposed, interim = loadings(f, classes)
    for table, codes, loading in (
        ("rates", base, proposed),
        ("interim_rates", interim, proposed | interim),
    ):
        manual = {
            code: rounded(rate * loading[code], rate_places(f)) for code, rate in base.items()
        }
        schedule(f, table, codes, manual, classes)
    discontinued(f)
    wage_table(f)
    if "carrier" in f.toml:
        carrier(f, base)
