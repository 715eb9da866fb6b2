"""Size of loss, excess loss factors, small deductibles and the tax multiplier."""

import math
from collections import defaultdict
from statistics import NormalDist

from filing import label, mean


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


def excess_values(f):
    fits, weights = size_fits(f), f.table("injury_weights")
    hazard_groups = f.keyed("hazard_groups", "hazard_group")
    provisions = f.section("provisions/proposed")
    loss, loss_cost_ratio = provisions["loss"], provisions["loss_cost_ratio"]

    def excess_ratio(rows, limit):
        relativities = ((hazard_groups[row["hazard_group"]] | row)["relativity"] for row in rows)
        ratios = (fits[row["injury"]].excess_ratio(limit / r) for row, r in zip(rows, relativities))
        return mean(ratios, (row["losses"] for row in rows))

    overall = excess_ratio(weights, f.get("excess_balance/limit") or f["loss_limit/prospective"])
    overall = f.put("excess_balance/ratio", overall)
    balance = f.put("excess_balance/balance", f["indication/excess_factor"] / overall, 4)
    fixed_costs = loss_cost_ratio + provisions["general"] + provisions["other_acquisition"]
    for group in hazard_groups:
        rows = [row for row in weights if row["hazard_group"] == group]
        for limit in f.keyed("excess_limits", "limit"):
            at = f"excess_factors/{label(limit)}/{group}"
            balanced = min(1, f.put(f"{at}/ratio", excess_ratio(rows, limit)) * balance)
            for suffix, load in (("", 1), ("_alae", 1 + f["excess_balance/alae"])):
                f.put(f"{at}/premium{suffix}", balanced * loss * load, 4)
                f.put(f"{at}/pure_premium{suffix}", balanced * loss * load / loss_cost_ratio, 4)
        for limit, row in f.keyed("deductibles", "limit").items():
            at = f"deductible_credits/{label(limit)}/{group}"
            eliminated = f.put(f"{at}/elimination", 1 - excess_ratio(rows, limit), 4)
            f.put(f"{at}/credit", eliminated * row["safety_factor"] * loss / fixed_costs, 4)


def tax_multiplier(f):
    provisions = f.section("provisions/proposed")
    base = f["tax_multiplier/basic_expenses"] + provisions["loss"]
    taxes = provisions["premium_tax"] + provisions["other_tax"] + provisions["fund"]
    f.put("tax_multiplier/multiplier", (base + provisions["assessment"]) / (base * (1 - taxes)), 4)
