"""From claims to Table V and average costs, which have no limits, and to limited experience."""

from collections import Counter, defaultdict

from filing import rounded

CATEGORIES = {
    "serious": ("death", "permanent_total", "major"),
    "non_serious": ("minor", "temporary"),
    "medical_only": ("medical_only",),
}
INJURIES = [injury for injuries in CATEGORIES.values() for injury in injuries]
PLACES = {"cases": 4, "indemnity": 0, "medical": 0}
PARTS = ("indemnity", "medical")


def claim_limits(f):
    unity = f["claim_limits/average_claim"] * f.get("claim_limits/multiple", 1)
    for name, row in f.keyed("hazard_groups", "hazard_group").items():
        limit = f.put(f"hazard_groups/{name}/per_claim", row["relativity"] * unity, 0)
        f.put(
            f"hazard_groups/{name}/per_accident", limit * f.get("claim_limits/accident_multiple", 2)
        )


class Translation:
    """Section B's movements between injury types, and its factors."""

    def __init__(self, f):
        self.factors = {(row["year"], row["injury"]): row for row in f.table("translation")}
        self.movements = f.table("movements")

    def section_b(self, year, column, reported):
        """Takes amounts by injury type to unrounded amounts by injury type."""
        moved = Counter(reported)
        for move in (move for move in self.movements if move["year"] == year):
            amount = move["share"] * reported.get(move["injury"], 0)
            moved[move["injury"]] -= amount
            moved[move["becomes"]] += amount
        return {i: moved[i] * self.factors[year, i].get(column, 1) for i in INJURIES}

    def of_claim(self, claim):
        """Summing a lone claim's section B over the types gives it the composite factors."""
        return sum(
            sum(self.section_b(claim["year"], part, {claim["injury"]: claim[part]}).values())
            for part in PARTS
        )


def accidents(f):
    """The claims of each accident, without those of excluded catastrophes."""
    catastrophes = f.keyed("catastrophes", "catastrophe")
    claims = defaultdict(list)
    for claim in f.table("claims"):
        catastrophe = catastrophes.get(claim.get("catastrophe"))
        if not catastrophe or claim["year"] >= catastrophe["excluded_before"]:
            claims[claim.get("accident") or ("alone", claim["claim"])].append(claim)
    return claims.values()


def reported_losses(f, classes, translation):
    """Sums by class, year and injury type, with the parts that the limits take out."""
    claim_limits(f)

    def limit(claim, kind):
        return f[f"hazard_groups/{classes[claim['class']]['hazard_group']}/{kind}"]

    losses = defaultdict(Counter)
    for claims in accidents(f):
        totals = [translation.of_claim(claim) for claim in claims]
        amounts = [min(total, limit(claim, "per_claim")) for claim, total in zip(claims, totals)]
        most = max(limit(claim, "per_accident") for claim in claims)
        if sum(amounts) > most:
            amounts = [rounded(amount * most / sum(amounts), 2) for amount in amounts]
        for claim, total, amount in zip(claims, totals, amounts):
            row = losses[claim["class"], claim["year"], claim["injury"]]
            row.update(cases=1, indemnity=claim["indemnity"], medical=claim["medical"])
            if claim.get("disease") == "yes":
                row["disease"] += claim["indemnity"] + claim["medical"]
            if amount < total:
                f.put(f"claims/{claim['claim']}/translated", total)
                f.put(f"claims/{claim['claim']}/limited", amount)
                row.update({f"excess_{p}": claim[p] * (1 - amount / total) for p in PARTS})
    for (code, year, injury), row in sorted(losses.items()):
        for column in (f"excess_{part}" for part in PARTS):
            if row[column]:
                row[column] = f.put(f"losses/{code}/{year}/{injury}/{column}", row[column], 4)
    return dict(losses)


def disease_losses(f, losses):
    totals = Counter()
    for (code, _, injury), row in losses.items():
        totals[code, injury] += row.get("disease", 0)
    for (code, injury), total in sorted((+totals).items()):
        f.put(f"disease_losses/{code}/{injury}/losses", total)


def translate(f, losses, translation):
    """Returns a row of Table V for each section, class, year and injury type."""

    def reported(code, year, column):
        return {i: losses.get((code, year, i), {}).get(column, 0) for i in INJURIES}

    def put_sections(code, year, injury, column, amount, places):
        factor, row = translation.factors[year, injury], f"translated/{code}/{year}/{injury}"
        b = f.put(f"{row}/b_{column}", amount, places)
        c = b * factor.get("ibnr", 1) * factor.get("frequency", 1)
        return b, f.put(f"{row}/c_{column}", c, places)

    rows = []
    for code, year in sorted({at[:2] for at in losses}):
        for column, places in PLACES.items():
            a = reported(code, year, column)
            for injury, amount in translation.section_b(year, column, a).items():
                b, c = put_sections(code, year, injury, column, amount, places)
                for section, amount in zip("abc", (a[injury], b, c)):
                    rows.append((section, code, year, injury, column, amount))
        excess = [
            translation.section_b(year, part, reported(code, year, f"excess_{part}"))
            for part in PARTS
        ]
        for injury in INJURIES:
            put_sections(code, year, injury, "excess", sum(part[injury] for part in excess), 0)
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
    experience, translation = f.table("experience"), Translation(f)
    if f.table("claims"):
        losses = reported_losses(f, classes, translation)
    else:
        losses = {(row["class"], row["year"], row["injury"]): row for row in f.table("losses")}
    if not losses:
        return experience
    disease_losses(f, losses)
    rows = translate(f, losses, translation)
    table_v(f, rows, classes, experience)
    for row in experience:
        at = f"{row['class']}/{row['year']}"
        for category, injuries in CATEGORIES.items():
            indemnity, medical, excess = (
                sum(f.get(f"translated/{at}/{injury}/c_{column}", 0) for injury in injuries)
                for column in (*PARTS, "excess")
            )
            row[category] = f.put(f"experience/{at}/{category}", indemnity + medical - excess, 0)
    return experience
