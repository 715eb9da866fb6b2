"""From claims to limited and translated losses, Table V and average costs."""

from collections import Counter, defaultdict

from filing import rounded

CATEGORIES = {
    "serious": ("death", "permanent_total", "major"),
    "non_serious": ("minor", "temporary"),
    "medical_only": ("medical_only",),
}
INJURIES = [injury for injuries in CATEGORIES.values() for injury in injuries]
PLACES = {"cases": 4, "indemnity": 0, "medical": 0}


def claim_limits(f):
    unity = f["claim_limits/average_claim"] * f.get("claim_limits/multiple", 1)
    for name, row in f.keyed("hazard_groups", "hazard_group").items():
        limit = f.put(f"hazard_groups/{name}/per_claim", row["relativity"] * unity, 0)
        f.put(
            f"hazard_groups/{name}/per_accident", limit * f.get("claim_limits/accident_multiple", 2)
        )


def limited_losses(f, classes):
    """Limits each claim and accident, and sums by class, year and injury type."""
    claim_limits(f)
    catastrophes = f.keyed("catastrophes", "catastrophe")
    accidents = defaultdict(list)
    for claim in f.table("claims"):
        catastrophe = catastrophes.get(claim.get("catastrophe"))
        if not catastrophe or claim["year"] >= catastrophe["excluded_before"]:
            accidents[claim.get("accident") or ("alone", claim["claim"])].append(claim)

    def limit(claim, kind):
        return f[f"hazard_groups/{classes[claim['class']]['hazard_group']}/{kind}"]

    losses = defaultdict(Counter)
    for claims in accidents.values():
        totals = [claim["indemnity"] + claim["medical"] for claim in claims]
        amounts = [min(total, limit(claim, "per_claim")) for claim, total in zip(claims, totals)]
        most = max(limit(claim, "per_accident") for claim in claims)
        if sum(amounts) > most:
            amounts = [rounded(amount * most / sum(amounts), 2) for amount in amounts]
        for claim, total, amount in zip(claims, totals, amounts):
            indemnity = claim["indemnity"]
            if amount < total:
                f.put(f"claims/{claim['claim']}/limited", amount, 2)
                address = f"claims/{claim['claim']}/limited_indemnity"
                indemnity = f.put(address, indemnity * amount / total, 2)
            at = claim["class"], claim["year"], claim["injury"]
            losses[at].update(cases=1, indemnity=indemnity, medical=amount - indemnity)
            if claim.get("disease") == "yes":
                losses[at]["disease"] += amount
    return dict(losses)


def disease_losses(f, losses):
    totals = Counter()
    for (code, _, injury), row in losses.items():
        totals[code, injury] += row.get("disease", 0)
    for (code, injury), total in sorted((+totals).items()):
        f.put(f"disease_losses/{code}/{injury}/losses", total)


def translate(f, losses):
    """Returns a row of Table V for each section, class, year and injury type."""
    factors = {(row["year"], row["injury"]): row for row in f.table("translation")}
    movements = f.table("movements")
    rows = []
    for code, year in sorted({at[:2] for at in losses}):
        for column, places in PLACES.items():
            reported = {i: losses.get((code, year, i), {}).get(column, 0) for i in INJURIES}
            moved = dict(reported)
            for move in (move for move in movements if move["year"] == year):
                moved[move["injury"]] -= move["share"] * reported[move["injury"]]
                moved[move["becomes"]] += move["share"] * reported[move["injury"]]
            for injury in INJURIES:
                factor, row = factors[year, injury], f"translated/{code}/{year}/{injury}"
                b = f.put(f"{row}/b_{column}", moved[injury] * factor.get(column, 1), places)
                c = b * factor.get("ibnr", 1) * factor.get("frequency", 1)
                c = f.put(f"{row}/c_{column}", c, places)
                for section, amount in zip("abc", (reported[injury], b, c)):
                    rows.append((section, code, year, injury, column, amount))
    return rows


def table_v(f, rows, classes, experience):
    """Totals by group, with amounts in hundreds and payroll in thousands."""
    totals, payroll = Counter(), Counter()
    for section, code, _, injury, column, amount in rows:
        for group in (classes[code]["group"], "all-industries"):
            totals[group, section, injury, column] += amount
    for row in experience:
        if classes[row["class"]]["basis"] == "payroll":
            for group in (classes[row["class"]]["group"], "all-industries"):
                payroll[group] += row["exposure"]
    for (group, section, injury, column), total in totals.items():
        scale = 1 if column == "cases" else 100
        f.put(f"table_v_injuries/{group}/{section}/{injury}/{column}", total / scale)
    for group in payroll:
        for section in "abc":
            row = f"table_v_totals/{group}/{section}"
            f.put(f"{row}/payroll", payroll[group] / 1000)
            medical = sum(totals[group, section, injury, "medical"] for injury in INJURIES)
            f.put(f"{row}/medical_losses", medical)
    for category in ("serious", "non_serious"):
        cases, indemnity, medical = (
            sum(totals["all-industries", "b", injury, column] for injury in CATEGORIES[category])
            for column in PLACES
        )
        f.put(f"credibility/{category}_average_cost", (indemnity + medical) / cases, 0)


def class_experience(f, classes):
    """Returns the experience table, with its losses worked out if they are not given."""
    experience = f.table("experience")
    if f.table("claims"):
        losses = limited_losses(f, classes)
    else:
        losses = {(row["class"], row["year"], row["injury"]): row for row in f.table("losses")}
    if not losses:
        return experience
    disease_losses(f, losses)
    rows = translate(f, losses)
    table_v(f, rows, classes, experience)
    for row in experience:
        at = f"{row['class']}/{row['year']}"
        for category, injuries in CATEGORIES.items():
            parts = (
                f"translated/{at}/{i}/c_{p}" for i in injuries for p in ("indemnity", "medical")
            )
            row[category] = f.put(f"experience/{at}/{category}", sum(f.get(p, 0) for p in parts), 0)
    return experience
