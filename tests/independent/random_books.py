"""Compares the program with the second implementation on small random class books.

    python3 random_books.py BINARY [COUNT]

Book n is made from seed n. Exits with 1 if any value or refusal differs.
"""

import csv
import random
import re
import subprocess
import sys
import tempfile
from collections import Counter
from fractions import Fraction
from pathlib import Path

sys.dont_write_bytecode = True

from claims import CATEGORIES
from filing import Refused
from procedure import MOST_PASSES
from work import work

DEFAULT_COUNT = 150
UNROUNDED_TOLERANCE = Fraction(1, 10**6)
TYPICAL_SHARES = dict(zip(CATEGORIES, (0.42, 0.33, 0.04)))
SETTINGS = """\
id = "book"
title = "A random book"
effective = 2025-12-01
origin = "illustrative"
[expenses]
permissible_loss_ratio = {permissible:.4f}
loss_cost_ratio = {loss_cost:.4f}
[indication]
benefit_change = {benefit:.4f}
[summary]
residual_change = {residual:.4f}
[surcharge]
offset = {offset}
[credibility]
serious_average_cost = {serious}
non_serious_average_cost = {non_serious}
[class_rates]
test_scope = "{scope}"
rate_places = {rate_places}
pure_premium_places = {pure_premium_places}
swing = {swing}
balance_tolerance = {tolerance}
[minimum_premium]
multiplier = 265
expense_constant = 295
maximum = 2000
"""
SELECTION = """\
[[selection]]
address = "rates/{code}/manual_rate"
value = {rate:.2f}
reason = "A random selection."
"""


def random_settings(rng):
    permissible = rng.uniform(0.6, 0.8)
    return SETTINGS.format(
        permissible=permissible,
        loss_cost=permissible + 0.04,
        benefit=rng.uniform(-0.02, 0.03),
        residual=rng.uniform(-0.15, 0.15),
        offset=rng.choice((1, 0.9985)),
        serious=rng.randint(50_000, 1_000_000),
        non_serious=rng.randint(3_000, 50_000),
        scope=rng.choice(("group", "statewide")),
        rate_places=rng.choice((2, 2, 3)),
        pure_premium_places=rng.choice((2, 3, 4)),
        swing=rng.choice((0.01, 0.05, 0.1, 0.25, 0.25, 0.255, 0.5, 1.5)),
        tolerance=rng.choice((0, 0.0003, 0.001, 0.001, 0.002, 0.005, 0.005, 0.02)),
    )


def random_loading(rng, chance):
    return f"{rng.uniform(0.95, 1.1):.4f}" if rng.random() < chance else ""


def random_groups(rng):
    derived = rng.random() < 0.4
    return [
        {
            "group": name,
            "manual_change": "" if derived else f"{rng.uniform(-0.2, 0.2):.{rng.choice((3, 4))}f}",
            "off_balance": f"{rng.uniform(0.88, 1.12):.4f}",
            "present_off_balance": f"{rng.uniform(0.88, 1.12):.4f}",
            "program_offset": random_loading(rng, 0.5),
        }
        for name in ("north", "south", "west")[: rng.randint(1, 3)]
    ]


def random_classes(rng, groups):
    """Some books have no references, and some have nothing in one category."""
    empty = rng.choice((*CATEGORIES, *[None] * 12))
    with_reference = rng.choice((0, 0.7, 0.9, 1))
    classes = []
    for n in range(rng.randint(5, 8) * len(groups)):
        per_capita = rng.random() < 0.12
        rate = 10 ** rng.uniform(-0.8, 1.3) * (40 if per_capita else 1)
        group, construction = groups[n % len(groups)], random_loading(rng, 0.25)
        entry = {
            "class": f"{n + 1:04}",
            "group": group["group"],
            "basis": "per_capita" if per_capita else "payroll",
            "present_rate": f"{rate:.2f}",
            "reference_loss_cost": "",
            "construction_loading": construction,
            # A class that has either part cannot also be given a whole loading.
            "loading": "" if construction or group["program_offset"] else random_loading(rng, 0.3),
        }
        if rng.random() < with_reference:
            entry["reference_loss_cost"] = f"{rate * rng.uniform(0.4, 1.4):.2f}"
        for category, share in TYPICAL_SHARES.items():
            pure_premium = 0 if category == empty else rate * share * rng.uniform(0.8, 1.2)
            entry[f"present_{category}"] = f"{pure_premium:.3f}"
        classes.append(entry)
    return classes


def random_experience(rng, classes):
    """Two to seven years, with gaps, zero exposures and at times a category with no losses."""
    years = sorted(rng.sample(range(2015, 2023), rng.randint(2, 7)))
    empty = rng.choice((*CATEGORIES, *[None] * 12))
    rows = []
    for entry in classes:
        payroll = entry["basis"] == "payroll"
        size = 10 ** rng.uniform(2.5, 6.5) / (1 if payroll else 40) * (rng.random() > 0.06)
        kept = rng.choice((0, 0.6, *[1] * 10))
        for year in (year for year in years if rng.random() < kept):
            units = size * rng.uniform(0.8, 1.2)
            row = {
                "class": entry["class"],
                "year": year,
                "exposure": round(units * (100 if payroll else 1)),
            }
            for category, share in TYPICAL_SHARES.items():
                losses = units * float(entry["present_rate"]) * share * rng.expovariate(1)
                row[category] = 0 if category == empty or rng.random() < 0.2 else round(losses)
            rows.append(row)
    return rows


def random_rules(rng, classes):
    """Pools and indexes may cross groups, and shares may chain or be refused."""
    free = [entry["class"] for entry in classes if entry["basis"] == "payroll"]
    rng.shuffle(free)
    rules = []

    def add(rule, of="", value=""):
        rules.append({"class": free.pop(), "rule": rule, "of": of, "value": value})

    for rule in ("pool", "index"):
        if len(free) > 3 and rng.random() < 0.5:
            lead = free[-1]
            for _ in range(rng.randint(2, 3)):
                add(
                    rule,
                    lead,
                    rng.choice(("0.1225", "0.7", "1", "1.65")) if rule == "index" else "",
                )
    for rule in ("group_change", "fixed", "a_rated"):
        if len(free) > 2 and rng.random() < 0.4:
            add(rule, value="4.44" if rule == "fixed" else "")
    direct = rng.choice(classes)["class"]
    while len(free) > 2 and rng.random() < 0.5:
        add("share", direct, rng.choice(("0.2", "1.5", "1/3", "5/6")))
        direct = rules[-1]["class"]
    return rules


def random_loss_rate_factors(rng, groups):
    return [
        {"group": group["group"], "year": year, "combined": f"{rng.uniform(0.3, 0.6):.4f}"}
        for group in groups
        for year in (2021, 2022, 2023)
    ]


def random_selections(rng, tables):
    """Selects the manual rates of a few classes that have one."""
    a_rated = {rule["class"] for rule in tables["rules"] if rule["rule"] == "a_rated"}
    return "".join(
        SELECTION.format(code=c["class"], rate=float(c["present_rate"]) * rng.uniform(0.8, 1.2))
        for c in tables["classes"]
        if c["class"] not in a_rated and rng.random() < 0.05
    )


def add_giant(rng, tables):
    """A big class that ignores the multiplier slows the balance, and so forces the search."""
    classes, experience = tables["classes"], tables["experience"]
    rates = {c["class"]: float(c["present_rate"]) for c in classes if c["group"] == "north"}
    latest = max(row["year"] for row in experience)
    premium = sum(
        r["exposure"] * rates.get(r["class"], 0) for r in experience if r["year"] == latest
    )
    classes.append(classes[0] | {"class": "0999", "basis": "payroll", "present_rate": "50.00"})
    exposure = round(premium / 50 * rng.uniform(20, 150))
    experience.append(
        {"class": "0999", "year": latest, "exposure": exposure} | dict.fromkeys(CATEGORIES, 0)
    )
    tables["rules"].append({"class": "0999", "rule": "group_change", "of": "", "value": ""})


def write_book(folder, seed):
    rng = random.Random(seed)
    settings = random_settings(rng)
    groups = random_groups(rng)
    classes = random_classes(rng, groups)
    tables = {
        "groups": groups,
        "classes": classes,
        "experience": random_experience(rng, classes),
        "rules": random_rules(rng, classes),
        "loss_rate_factors": random_loss_rate_factors(rng, groups),
    }
    if rng.random() < 0.35:
        add_giant(rng, tables)
    (folder / "filing.toml").write_text(settings + random_selections(rng, tables), encoding="utf-8")
    for name, rows in tables.items():
        if rows:
            with (folder / f"{name}.csv").open("w", encoding="utf-8", newline="") as file:
                writer = csv.DictWriter(file, rows[0])
                writer.writeheader()
                writer.writerows(rows)


def differences(f, exported):
    """Yields each of our results that the program lacks or has otherwise."""
    for address, places in f.places.items():
        theirs = exported.get(address)
        tolerance = UNROUNDED_TOLERANCE if places is None else 0
        if not theirs or abs(Fraction(theirs) - f[address]) > tolerance:
            yield f"{address}: expected {f.printed(address)}, found {theirs}"
    for address, theirs in exported.items():
        if (
            theirs
            and address not in f
            and re.fullmatch(r"(rates/.*/manual_|units/.*/)rate", address)
        ):
            yield f"{address}: expected none, found {theirs}"


def compare(binary, folder, scratch):
    """Returns how a book came out, and any disagreements."""

    def run(*arguments):
        command = [binary, "--ledger", scratch / "ledger.sqlite", *arguments]
        return subprocess.run(command, cwd=scratch, capture_output=True, text=True, check=False)

    recorded = run("record", folder)
    try:
        f = work(folder)
    except Refused as reason:
        refused = recorded.returncode == 2
        return "refused", [] if refused else [
            f"{reason}, but the exit status is {recorded.returncode}"
        ]
    if recorded.returncode:
        return "rated", [recorded.stderr.strip()]
    run("export", f["id"], "--to", "values.csv").check_returncode()
    with (scratch / "values.csv").open(encoding="utf-8", newline="") as file:
        exported = {row["address"]: row["value"] for row in csv.DictReader(file)}
    searched = any(a.startswith("passes/") and f"/{MOST_PASSES}/" in a for a in f.places)
    return "searched" if searched else "rated", list(differences(f, exported))


def main(arguments):
    if len(arguments) not in (1, 2):
        sys.exit(__doc__)
    binary = Path(arguments[0]).resolve()
    count = int(arguments[1]) if arguments[1:] else DEFAULT_COUNT
    outcomes, failed = Counter(), 0
    for seed in range(count):
        with tempfile.TemporaryDirectory() as scratch:
            folder = Path(scratch) / "book"
            folder.mkdir()
            write_book(folder, seed)
            outcome, problems = compare(binary, folder, Path(scratch))
        outcomes[outcome] += 1
        failed += bool(problems)
        for problem in problems[:3]:
            print(f"book {seed}: {problem}")
    tally = ", ".join(f"{n} {outcome}" for outcome, n in sorted(outcomes.items()))
    print(f"{count} books ({tally}): {failed} disagree")
    sys.exit(1 if failed else 0)


if __name__ == "__main__":
    main(sys.argv[1:])
