"""Benefit change, rate of return, expenses, Plan surcharges and the statewide indication."""

from fractions import Fraction

from filing import in_years, mean, rounded
from levels import accidents_after

PREMIUM_BASED = (
    "commission other_acquisition general premium_discount premium_tax other_tax "
    "uncollectible fund deviations dividends"
).split()


def benefit_change(f):
    bands = f.table("wages")
    wages = [band["wage_ratio"] * f["benefits/average_wage"] for band in bands]

    def mean_benefit(rate, law):
        low, high = f[f"benefits/{law}_minimum"], f[f"benefits/{law}_maximum"]
        weekly = (min(max(rate * wage, min(low, wage)), high) for wage in wages)
        return mean(weekly, (band["workers"] for band in bands))

    full = 0
    for injury, row in f.keyed("benefit_types", "injury").items():
        old, new = (mean_benefit(row["compensation_rate"], law) for law in ("present", "proposed"))
        full += row["weight"] * f.put(f"benefit_types/{injury}/effect", new / old - 1)
    covered = accidents_after(in_years(f["benefits/effective"]) - f.effective)
    change = f.put("benefits/full_effect", full) * f.put("benefits/covered", covered)
    f.put("indication/benefit_change", change, 4)


def premium_based(provisions):
    return sum(provisions.get(name, 0) for name in PREMIUM_BASED)


def investor_flows(model, patterns, loss, expenses):
    """Each year's flow to investors from one dollar of premium."""
    investment_tax = model.get("investment_tax_rate", model["tax_rate"])
    collected = earned = paid = surplus = invested = 0
    flows = {}
    for year in patterns:
        collected += year["premium"]
        earned += year["earned"]
        paid += year["loss"]
        underwriting = year["earned"] * (1 - loss) - expenses * year["expense"]
        investment = invested * model["investment_yield"]
        income = underwriting * (1 - model["tax_rate"]) + investment * (1 - investment_tax)
        reserves = 1 - earned + loss * (earned - paid)
        needed = reserves / model["reserve_to_surplus"]
        flows[year["time"]] = income - (needed - surplus)
        surplus, invested = needed, reserves + needed - (1 - collected)
    return flows


def falling_root(function, low, high):
    """Bisects for the point at which a function turns from positive to negative."""
    for _ in range(50):
        middle = (low + high) / 2
        low, high = (middle, high) if function(middle) > 0 else (low, middle)
    return low


def internal_rate(flows):
    return falling_root(lambda rate: sum(x / (1 + rate) ** t for t, x in flows.items()), -0.5, 10.0)


def rate_of_return(f):
    """Finds the loss provision whose internal rate of return is the target."""
    model, patterns = f.section("rate_of_return"), f.table("cash_flows")
    expenses = premium_based(f.section("provisions/proposed"))
    costs = model["cost_of_equity"], model["cost_of_debt"] * (1 - model["tax_rate"])
    target = mean(costs, (1 - model["debt_share"], model["debt_share"]))
    target = f.put("rate_of_return/target", target)

    def excess_return(loss):
        return internal_rate(investor_flows(model, patterns, loss, expenses)) - target

    loss = f.put("rate_of_return/loss_provision", falling_root(excess_return, 0.0, 2.0), 4)
    f.put("provisions/proposed/profit", 1 - loss - expenses)


def expenses(f):
    for rates in ("present", "proposed"):
        row = f"provisions/{rates}"
        given = f.section(row)
        total = f.put(f"{row}/premium_based", premium_based(given))
        total = f.put(f"{row}/underwriting_total", total + given["assessment"] + given["profit"])
        loss = f.put(f"{row}/loss", 1 - total - given["loss_adjustment"])
        with_lae = f.put(f"{row}/loss_and_lae", loss + given["loss_adjustment"])
        f.put(f"{row}/loss_cost_ratio", with_lae + given["assessment"])
        f.put(f"{row}/lae_to_loss", given["loss_adjustment"] / loss, 4)
        f.put(f"{row}/assessment_to_loss", given["assessment"] / loss, 4)
    f.put("expenses/permissible_loss_ratio", f["provisions/proposed/loss_and_lae"])
    f.put("expenses/loss_cost_ratio", f["provisions/proposed/loss_cost_ratio"])
    f.put("expenses/present_loss_cost_ratio", f["provisions/present/loss_cost_ratio"])


def modification_of(f, risk, row):
    """A rated risk's modification, held to each limit whose input the filing gives."""
    at, plan = f"plan_risks/{risk['risk']}", f.section("experience_rating")
    expected, credibility = risk["expected"], row["credibility"]
    charge = row.get("weighted_charge", row.get("limit_charge", 0) * credibility)
    indicated = credibility * risk.get("actual_primary", 0) / expected + charge + 1 - credibility
    candidates = [f.put(f"{at}/indicated", indicated, 3)]
    if "g" in plan:
        rise = plan.get("highest_slope", Fraction("0.0004")) * expected / plan["g"]
        highest = plan.get("highest_base", Fraction("1.1")) + rise
        candidates.append(f.put(f"{at}/highest", highest, 3))
    if "highest_rise" in plan and "prior_modification" in risk:
        candidates.append(risk["prior_modification"] * (1 + plan["highest_rise"]))
    return min(candidates)


def surcharges(f):
    table_b = sorted(f.table("table_b"), key=lambda row: row["expected_from"])
    standard = subject = surcharged = 0
    for name, risk in f.keyed("plan_risks", "risk").items():
        expected = risk.get("expected", 0)
        reached = [row for row in table_b if expected and row["expected_from"] <= expected]
        modification, credibility = 1, 0
        if reached:
            modification = modification_of(f, risk, reached[-1])
            credibility = reached[-1]["credibility"]
        modification = f.put(f"plan_risks/{name}/modification", modification, 3)
        surcharge = min(Fraction(1 - credibility, 2), max(modification - 1, 0))
        premium = risk["premium"] * modification
        standard += premium
        subject += premium if surcharge else 0
        surcharged += premium * f.put(f"plan_risks/{name}/surcharge", surcharge)
    f.put("surcharge/subject_surcharge", surcharged / subject, 4)
    average = f.put("surcharge/average_surcharge", surcharged / standard, 4)
    share = f["surcharge/plan_share"]
    f.put("surcharge/offset", 1 - average * share / (1 - share), 4)


def off_balances(f):
    rows = f.table("collected_premium")
    latest = sorted({row["year"] for row in rows})[-3:]
    rows = [row for row in rows if row["year"] in latest]

    def ratio(rows):
        return sum(r["manual_premium"] for r in rows) / sum(r["collected_premium"] for r in rows)

    for group in sorted({row["group"] for row in rows}):
        f.put(f"groups/{group}/off_balance", ratio([r for r in rows if r["group"] == group]), 4)
    overall = f.put("collectible/ratio", ratio(rows), 4)
    f.put("collectible/manual_loss_ratio", f["expenses/permissible_loss_ratio"] / overall, 4)
    put_change(f, "indication/off_balance_change", overall / f["indication/present_off_balance"])


def put_change(f, address, factor):
    """Records a factor as a change, and returns the rounded factor."""
    return 1 + f.put(address, rounded(factor, 4) - 1, 4)


def indicate(f):
    limited = f["indication/indemnity_loss_ratio"] + f["indication/medical_loss_ratio"]
    limited = f.put("indication/limited_loss_ratio", limited, 4)
    unlimited = limited / (1 - f["indication/excess_factor"])
    unlimited = f.put("indication/unlimited_loss_ratio", unlimited, 4)
    f.put("indication/excess_load", unlimited - limited, 4)
    factor = f.put(
        "indication/experience_factor", unlimited / f["expenses/permissible_loss_ratio"], 4
    )
    factor = f.put("indication/indicated_factor", factor * (1 + f["indication/benefit_change"]), 4)

    ratio, present_ratio = f["expenses/loss_cost_ratio"], f["expenses/present_loss_cost_ratio"]
    off_balance, offset = 1 + f["indication/off_balance_change"], f["surcharge/offset"]
    offset_change = offset / f.get("surcharge/present_offset", offset)
    residual = put_change(f, "summary/residual_change", factor)
    loss_cost = put_change(f, "summary/loss_cost_change", residual * ratio / present_ratio)
    put_change(f, "summary/residual_manual_change", residual * off_balance)
    put_change(f, "summary/loss_cost_manual_change", loss_cost * off_balance * offset_change)
    f.put("summary/present_multiplier", 1 / present_ratio, 4)
    multiplier = f.put("summary/multiplier", 1 / ratio, 4)
    f.put("summary/multiplier_with_surcharge", multiplier / offset, 4)


def statewide(f):
    benefit_change(f)
    rate_of_return(f)
    expenses(f)
    surcharges(f)
    off_balances(f)
    indicate(f)
