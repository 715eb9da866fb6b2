"""From the rates of units to each class's published values."""

from collections import Counter, defaultdict
from fractions import Fraction

from filing import Refused, mean, nearest, rounded
from loadings import loadings, wage_table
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


def loss_rate_factors(f):
    """Returns each group's combined factors, the latest year first."""
    combined = defaultdict(list)
    for row in sorted(f.table("loss_rate_factors"), key=lambda row: -row["year"]):
        if "combined" in row:
            combined[row["group"]].append(row["combined"])
            continue
        at = f"loss_rate_factors/{row['group']}/{row['year']}"
        allowance = f[f"groups/{row['group']}/off_balance"] / f["expenses/permissible_loss_ratio"]
        product = f.put(f"{at}/expense_allowance", allowance, 4)
        product *= row["law"] * row["adjustment"] * row["development"] * row["trend"]
        factor = f.put(f"{at}/factor", 1 / f.put(f"{at}/product", product, 4), 4)
        combined[row["group"]].append(
            f.put(f"{at}/combined", factor * row.get("approved_level", 1), 4)
        )
    return combined


def minimum_premium(f, entry, special, rates):
    """One class's minimum premium, from its special case and rates with no construction loading."""
    settings = f.section("minimum_premium")
    case = special.get("rule", entry["basis"])
    rate = rates[entry["class"]] + rates.get(special.get("companion"), 0)
    if case == "none":
        return 0
    if case == "per_capita":
        return min(rounded(rate + settings["expense_constant"]), settings["maximum"])
    share = settings.get("farm_share", Fraction(1, 2)) if case == "farm" else 1
    premium = rate * settings["multiplier"] * share + settings["expense_constant"]
    most = settings["federal_maximum" if case == "federal" else "maximum"]
    return min(nearest(premium, settings.get("step", 5)), most)


def unloaded_rates(f, base, loading):
    """The base rates, with a selected manual rate worked back so that the rest follow it."""
    unloaded = {}
    for code, rate in base.items():
        if (selected := f.selections.get(f"rates/{code}/manual_rate")) is not None:
            rate = f.put(
                f"base_rates/{code}/unloaded", selected / loading[code].whole, rate_places(f)
            )
        unloaded[code] = rate
    return unloaded


def schedule(f, table, codes, base, loading, classes):
    """Records the published values of the classes named."""
    places, combined = rate_places(f), loss_rate_factors(f)
    to_loss_cost = f["expenses/loss_cost_ratio"] * f.get("surcharge/offset", 1)
    specials = f.keyed("minimum_premium_rules", "class")
    for_minimum = {code: rounded(base[code] * loading[code].program, places) for code in base}
    for code in codes:
        row, source = f"{table}/{code}", classes[code].get("expected_from", code)
        rate, whole = base[code], loading[code].whole
        f.put(f"{row}/manual_rate", rate * whole, places)
        f.put(f"{row}/loss_cost", rounded(rate * to_loss_cost, places) * whole, places)
        for column, factor in zip(EXPECTED, combined[classes[source]["group"]]):
            f.put(f"{row}/{column}", base[source] * factor, places)
        if "minimum_premium/multiplier" in f:
            premium = minimum_premium(f, classes[code], specials.get(code, {}), for_minimum)
            f.put(f"{row}/minimum_premium", premium, 0)


def rate_changes(f, base, classes):
    """Changes before loadings, with ruled classes in and each class in its own group."""
    present, proposed = Counter(), Counter()
    for code, rate in base.items():
        entry = classes[code]
        if "present_rate" not in entry:
            continue
        if entry["present_rate"]:
            f.put(f"rate_changes/{code}/change", rounded(rate / entry["present_rate"], 4) - 1, 4)
        in_group = f"group_changes/{entry['group']}/all_classes"
        for total in (in_group, "statewide/all_classes_change"):
            present[total] += entry["present_rate"] * entry["e3"]
            proposed[total] += rate * entry["e3"]
    for total in sorted(+present):
        f.put(total, rounded(proposed[total] / present[total], 4) - 1, 4)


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
    proposed, interim = loadings(f, classes)
    unselected = base_rates(f, classes, rules)
    base = unloaded_rates(f, unselected, proposed)
    schedule(f, "rates", base, base, proposed, classes)
    # A selection in `rates` holds only from the date of the new loadings.
    schedule(f, "interim_rates", interim, base | {c: unselected[c] for c in interim}, proposed | interim, classes)
    rate_changes(f, base, classes)
    discontinued(f)
    wage_table(f)
    if "carrier" in f.toml:
        carrier(f, base)
