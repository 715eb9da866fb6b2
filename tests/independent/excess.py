"""Size of loss, excess loss factors, small deductibles and the tax multiplier."""

import math
from collections import Counter, defaultdict
from statistics import NormalDist

from filing import label, mean

WHOLLY_DEDUCTIBLE = ("death", "medical_only")


class Spliced:
    """Actual claims below a threshold, and a lognormal from there up."""

    def __init__(self, amounts, threshold):
        self.threshold, self.count = threshold, len(amounts)
        self.small = [amount for amount in amounts if amount < threshold]
        self.mean = mean(amounts)
        self.sigma = math.sqrt(math.log(mean(a * a for a in amounts) / self.mean**2))
        self.mu = math.log(self.mean) - self.sigma**2 / 2

    def above(self, limit):
        """The dollars of loss above a limit."""
        z = (self.mu - math.log(max(limit, self.threshold))) / self.sigma
        fitted = self.mean * NormalDist().cdf(z + self.sigma) - limit * NormalDist().cdf(z)
        return sum(max(amount - limit, 0) for amount in self.small) + self.count * fitted

    def excess_ratio(self, limit):
        return self.above(limit) / self.above(0)


def size_fits(f):
    amounts = defaultdict(list)
    for row in f.table("claim_sizes"):
        amounts[row["injury"]].append(row["amount"])
    fits = {i: Spliced(amounts[i], f.get("size_of_loss/threshold", 250_000)) for i in amounts}
    for injury, fit in fits.items():
        f.put(f"size_fits/{injury}/mu", fit.mu)
        f.put(f"size_fits/{injury}/sigma", fit.sigma)
    return fits


def over_injuries(f, ratio, limit, group=None):
    """The mean of ratio(injury, limit ÷ relativity) in one hazard group, or in all."""
    hazard_groups = f.keyed("hazard_groups", "hazard_group")
    rows = [
        hazard_groups[row["hazard_group"]] | row
        for row in f.table("injury_weights")
        if group in (None, row["hazard_group"])
    ]
    ratios = (ratio(row["injury"], limit / row["relativity"]) for row in rows)
    return mean(ratios, (row["losses"] for row in rows))


def size_of_loss(f):
    """Records the excess ratio of all groups, and returns that of an injury type at any limit."""
    fits = size_fits(f)

    def excess_ratio(injury, limit):
        return fits[injury].excess_ratio(limit)

    limit = f.get("excess_balance/limit") or f["loss_limit/prospective"]
    f.put("excess_balance/ratio", over_injuries(f, excess_ratio, limit))
    return excess_ratio


def elimination(f, excess_ratio):
    """Returns the share of an injury type's losses that any deductible eliminates."""
    claims = f.table("claim_sizes")
    if not any("medical" in claim for claim in claims):
        return lambda injury, deductible: 1 - excess_ratio(injury, deductible)
    reached = Counter()
    for claim in claims:
        claim["reached"] = claim["amount" if claim["injury"] in WHOLLY_DEDUCTIBLE else "medical"]
        claim.setdefault("accident", (claim["injury"], claim["claim"]))
        reached[claim["accident"]] += claim["reached"]

    def ratio(injury, deductible):
        own = [claim for claim in claims if claim["injury"] == injury]
        eliminated = sum(
            c["reached"] * min(1, deductible / reached[c["accident"]]) for c in own if c["reached"]
        )
        return eliminated / sum(claim["amount"] for claim in own)

    return ratio


def excess_values(f, excess_ratio):
    provisions = f.section("provisions/proposed")
    loss, loss_cost_ratio = provisions["loss"], provisions["loss_cost_ratio"]
    balance = f["indication/excess_factor"] / f["excess_balance/ratio"]
    balance = f.put("excess_balance/balance", balance, 4)
    elimination_ratio = elimination(f, excess_ratio)
    fixed_costs = loss_cost_ratio + provisions["general"] + provisions["other_acquisition"]
    for group in f.keyed("hazard_groups", "hazard_group"):
        for limit in f.keyed("excess_limits", "limit"):
            at = f"excess_factors/{label(limit)}/{group}"
            ratio = f.put(f"{at}/ratio", over_injuries(f, excess_ratio, limit, group))
            balanced = min(1, ratio * balance)
            for suffix, load in (("", 1), ("_alae", 1 + f["excess_balance/alae"])):
                f.put(f"{at}/premium{suffix}", balanced * loss * load, 4)
                f.put(f"{at}/pure_premium{suffix}", balanced * loss * load / loss_cost_ratio, 4)
        for limit, row in f.keyed("deductibles", "limit").items():
            at = f"deductible_credits/{label(limit)}/{group}"
            eliminated = over_injuries(f, elimination_ratio, limit, group)
            eliminated = f.put(f"{at}/elimination", eliminated, 4)
            f.put(f"{at}/credit", eliminated * row["safety_factor"] * loss / fixed_costs, 4)


def tax_multiplier(f):
    provisions = f.section("provisions/proposed")
    base = f["tax_multiplier/basic_expenses"] + provisions["loss"]
    taxes = provisions["premium_tax"] + provisions["other_tax"] + provisions["fund"]
    f.put("tax_multiplier/multiplier", (base + provisions["assessment"]) / (base * (1 - taxes)), 4)
