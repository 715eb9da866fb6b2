"""A second implementation of the method, written from its documents and not from the Rust.

    python3 work.py FOLDER [--all]

prints the key results of a filing, or all of them, as address,value. A value that the method
rounds has its own places, and any other has six. The folder must be shaped like
filings/example, or hold the class procedure alone. example.csv is the output for that example.
"""

import re
import sys

sys.dont_write_bytecode = True

from claims import class_experience
from development import develop_all
from excess import excess_values, size_of_loss, tax_multiplier
from filing import Filing, Refused
from indication import statewide
from levels import common_level
from procedure import rate_units
from rates import rate_classes
from trend import projection
from units import form_units, sum_experience

# The large tables are sampled: only addresses that match are key results.
SAMPLES = {
    "levels": r"(premium|indemnity)/|/201[3-9]/",
    "links": r"/(paid|incurred)_medical/(2013|2020)/[1-4]/|(limited.*|excess)/2014/3|claims/2020/2",
    "payout": r"/2020/2/",
    "payout_averages": r"/(1|12)/",
    "development": r"/1/(average|to_ultimate)|limited_incurred_medical/\d+/factor",
    "curves": r"/slope",
    "ultimates": r"/(2012|2020|2023)/",
    "loss_ratios": r"/limited/.*/(loss_ratio|severity)|/202[03]/trended",
    "policy_years": r"/(premium|frequency_index)",
    "plan_risks": r"/R0|/modification",
    "disease_losses": r"/010",
    "translated": r"/0302/2022/(major|minor|temporary)/",
    "experience": r"/(0101|0302|0304)/(2018|2022)/",
    "table_v_injuries": r"all-industries/b/",
    "table_v_totals": r"/a/payroll|/medical_losses",
    "loss_credibility": r"/(0.01|0.05|0.5|1)/",
    "payroll_credibility": r"/(0.01|0.05|0.5|1)/",
    "classes": r"/loading",
    "units": r"/0103/|/(proposed|indicated_rate|rate)$",
    "pure_premiums": r"/(0103|0305)/|/non_serious/credibility",
    "excess_factors": r"/[AG]/",
    "deductible_credits": r"/[ADG]/",
}


def work(folder):
    """Runs every stage that the folder has inputs for."""
    f = Filing(folder)
    if f.table("triangles"):
        develop_all(f, common_level(f))
    # The excess load takes its factor from the size of loss, which is then balanced to that load.
    excess_ratio = size_of_loss(f) if f.table("claim_sizes") else None
    if f.table("policy_years"):
        projection(f)
        statewide(f)
    if f.table("experience"):
        classes, rules = f.keyed("classes", "class"), f.keyed("rules", "class")
        sum_experience(f, classes, class_experience(f, classes))
        rate_units(f, form_units(f, classes, rules))
        rate_classes(f, classes, rules)
    if excess_ratio:
        excess_values(f, excess_ratio)
    if "tax_multiplier" in f.toml:
        tax_multiplier(f)
    return f


def main(arguments):
    if not arguments or arguments[1:] not in ([], ["--all"]):
        sys.exit(__doc__)
    try:
        f = work(arguments[0])
    except Refused as reason:
        sys.exit(f"refused: {reason}")
    print("address,value")
    for address in f.places:
        if "--all" in arguments or re.search(SAMPLES.get(address.split("/")[0], ""), address):
            print(f"{address},{f.printed(address)}")


if __name__ == "__main__":
    main(sys.argv[1:])
