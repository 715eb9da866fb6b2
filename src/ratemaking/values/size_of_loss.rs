//! Exhibit 17a: claim sizes, actual below a threshold and lognormal above it.

use crate::ratemaking::experience::INJURY;
use crate::ratemaking::experience::claim_limits::HAZARD_GROUPS;
use crate::ratemaking::losses::limits::LOSS_LIMIT;
use crate::ratemaking::prelude::*;

pub const HAZARD_GROUP: Field = required("hazard_group", "Hazard group", ID).of("hazard_groups");
pub const LIMIT: Field = required("limit", "Limit", AMOUNT).positive();

pub const SIZE_OF_LOSS: Spec = Spec {
    name: "size_of_loss",
    title: "Size of loss distributions",
    keys: &[],
    columns: &[setting("threshold", "Claims are fitted from this size up", AMOUNT).positive()],
};

pub const SIZES: Spec = Spec {
    name: "claim_sizes",
    title: "Claims by size, at the filing's level",
    keys: &[INJURY, required("claim", "Claim", ID)],
    columns: &[
        required("amount", "Amount", AMOUNT).positive(),
        optional("medical", "Medical part of the amount", AMOUNT).not_negative(),
        optional("accident", "Accident, if shared with other claims", ID),
        computed("reached", "Benefits that a deductible reaches", AMOUNT),
        computed("occurrence", "The same, for its whole accident", AMOUNT),
        computed("occurrence_share", "Its share of that", PERCENT),
    ],
};

pub const FITS: Spec = Spec {
    name: "size_fits",
    title: "Lognormal fits",
    keys: &[INJURY],
    columns: &[
        computed("claims", "Claims", WHOLE),
        computed("mean", "Mean", AMOUNT),
        computed("variance", "σ²", FACTOR),
        computed("sigma", "σ", FACTOR),
        computed("mu", "μ", FACTOR),
        computed("actual", "Actual losses below the threshold", AMOUNT),
        computed("fitted", "Fitted losses above it", AMOUNT),
    ],
};

pub const WEIGHTS: Spec = Spec {
    name: "injury_weights",
    title: "Injury types within hazard groups",
    keys: &[HAZARD_GROUP, INJURY],
    columns: &[
        required("losses", "Incurred losses", AMOUNT).not_negative(),
        optional("relativity", "Average claim ÷ that of all groups", FACTOR).positive(),
    ],
};

const RATIO_COLUMNS: &[Field] = &[
    computed("entry", "Limit ÷ relativity", AMOUNT),
    computed("actual", "Actual excess losses", AMOUNT),
    computed("fitted", "Fitted excess losses", AMOUNT),
    computed("ratio", "Excess ratio", FACTOR),
    computed("losses", "Weight", AMOUNT),
];

pub const BY_INJURY: Spec = Spec {
    name: "injury_excess",
    title: "Excess ratios by injury type",
    keys: &[LIMIT, HAZARD_GROUP, INJURY],
    columns: RATIO_COLUMNS,
};

pub const BALANCE: Spec = Spec {
    name: "excess_balance",
    title: "Balance of the excess loss factors",
    keys: &[],
    columns: &[
        optional("alae", "Allocated LAE as a ratio to loss", FACTOR).share(),
        optional("limit", "Limit behind the indication's excess load", AMOUNT).positive(),
        computed("ratio", "Excess ratio there, all groups", FACTOR),
        computed("balance", "Selected ÷ that ratio", FACTOR),
    ],
};

pub const AT_LIMIT: Spec = Spec {
    name: "balance_excess",
    title: "Excess ratios at the indication's limit",
    keys: &[HAZARD_GROUP, INJURY],
    columns: RATIO_COLUMNS,
};

/// The tables that this stage takes its inputs from.
pub const INPUTS: [&Spec; 5] = [&SIZE_OF_LOSS, &SIZES, &WEIGHTS, &HAZARD_GROUPS, &BALANCE];

/// It runs before the excess load, which reads it. Its tables are shown with the excess factors.
pub const STAGE: Stage = Stage {
    title: "Size of loss",
    starts: &["claim_sizes", "excess_limits", "deductibles"],
    needs: &["claim_sizes", "injury_weights"],
    run: fit,
    ..Stage::NONE
};

fn threshold() -> Expr {
    SIZE_OF_LOSS.get("threshold")
}

fn below_threshold() -> Rows {
    SIZES.by(&["injury"]).when("amount", Op::Less, threshold())
}

/// The fitted dollars in claims larger than `size`.
fn dollars_above(fit: fn(&str) -> Expr, size: Expr) -> Expr {
    fit("claims")
        * fit("mean")
        * normal_cdf((fit("mu") + fit("variance") - ln(size)) / fit("sigma"))
}

/// By the method of moments, so that the fit keeps the claims' mean.
fn fit(work: &mut Work) -> Result<()> {
    let sizes = SIZES.by(&["injury"]);
    work.on(&SIZE_OF_LOSS).default("threshold", 250_000)?;
    work.on(&WEIGHTS).default("relativity", HAZARD_GROUPS.get("relativity"))?;
    work.add_from(&FITS, &SIZES, &["injury"])
        .set("claims", sizes.count())?
        .set("mean", sizes.mean("amount"))?
        .set(
            "variance",
            ln(sizes.sum_product("amount", "amount") / col("claims") / (col("mean") * col("mean"))),
        )?;
    work.refuse(&WEIGHTS, |row| {
        let fit = work.table(&FITS).find(&row.values(&["injury"]));
        let problem = Problem::new(
            "this injury type lacks two claims of different sizes to fit",
            "add them to `claim_sizes`",
        );
        (fit.and_then(|fit| fit.number("variance")) <= Some(Number::ZERO))
            .then(|| problem.about(row.address("injury")))
    })?;
    work.on(&FITS)
        .set("sigma", power(col("variance"), fixed(5, 1)))?
        .set("mu", ln(col("mean")) - col("variance") / 2)?
        .set("actual", below_threshold().sum("amount"))?
        .set("fitted", dollars_above(col, threshold()))?;

    if work.has(&LOSS_LIMIT, "prospective") {
        work.on(&BALANCE).default("limit", LOSS_LIMIT.get("prospective"))?;
    }
    if work.has(&BALANCE, "limit") {
        excess_ratios(
            work.add_from(&AT_LIMIT, &WEIGHTS, &["hazard_group", "injury"]),
            BALANCE.get("limit"),
        )?;
        work.on(&BALANCE).set("ratio", AT_LIMIT.all().weighted_mean("ratio", "losses"))?;
    }
    Ok(())
}

/// The share of losses above `limit`, for rows of a hazard group and an injury type.
fn excess_ratios(rows: Step<'_>, limit: Expr) -> Result<()> {
    let over = below_threshold().when("amount", Op::Greater, col("entry"));
    let from = || max(col("entry"), threshold());
    let claims_above =
        FITS.get("claims") * normal_cdf((FITS.get("mu") - ln(from())) / FITS.get("sigma"));
    rows.default("entry", limit / WEIGHTS.get("relativity"))?
        .default("actual", over.sum("amount") - col("entry") * over.count())?
        .default(
            "fitted",
            max(dollars_above(|column| FITS.get(column), from()) - col("entry") * claims_above, 0),
        )?
        .default(
            "ratio",
            (col("actual") + col("fitted")) / (FITS.get("actual") + FITS.get("fitted")),
        )?
        .default("losses", WEIGHTS.get("losses"))?;
    Ok(())
}

/// Adds a row to `table` for each of `limits` and each hazard group, and gives its excess ratio.
pub(super) fn by_hazard_group(work: &mut Work, table: &Spec, limits: &Spec) -> Result<Expr> {
    let limits = work.distinct(limits, &["limit"]);
    let rows = crossed(&limits, &work.distinct(&WEIGHTS, &["hazard_group", "injury"]));
    excess_ratios(work.add(&BY_INJURY, rows), col("limit"))?;
    work.add(table, crossed(&limits, &work.distinct(&WEIGHTS, &["hazard_group"])));
    Ok(BY_INJURY.by(&["limit", "hazard_group"]).weighted_mean("ratio", "losses"))
}
