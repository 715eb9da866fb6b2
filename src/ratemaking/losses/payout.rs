//! Exhibit 7: payout ratios (paid ÷ incurred) and closure ratios (closed ÷ reported claims).

use super::development::LINKS;
use super::settings::{SETTINGS, first_age, settings};
use super::{MEASURE, REPORT};
use crate::ratemaking::classes::inputs::YEAR;
use crate::ratemaking::prelude::*;

const RATIO: Field = computed("ratio", "Payout or closure ratio", FACTOR);

pub const PAYOUT: Spec = Spec {
    name: "payout",
    title: "Payout and closure ratios",
    keys: &[MEASURE, YEAR, REPORT],
    columns: &[
        computed("part", "Paid or closed", AMOUNT),
        computed("whole", "Incurred or reported", AMOUNT),
        RATIO,
    ],
};

pub const AVERAGES: Spec = Spec {
    name: "payout_averages",
    title: "Payout and closure ratios, all years",
    keys: &[MEASURE, REPORT],
    columns: &[RATIO],
};

pub(super) fn compare(work: &mut Work) -> Result<()> {
    let is_apart = |own: Row<'_>, work: &Work| {
        own.has("ratio_to")
            && first_age(&work.book, own.get("measure"))
                != first_age(&work.book, own.get("ratio_to"))
    };
    work.warn(&SETTINGS, |own, work| {
        let message = format!(
            "this and `{}` are valued at different ages, so they have no payout ratios",
            own.text("ratio_to")
        );
        is_apart(own, work)
            .then(|| Problem::new(message, "").about(format!("triangles/{}", own.key())))
    });
    let apart: Vec<_> = work
        .rows(&SETTINGS)
        .filter(|own| is_apart(*own, work))
        .map(|own| own.get("measure"))
        .collect();
    let paired = work.rows(&LINKS).filter(|row| {
        let whole = settings(work, row.get("measure")).get("ratio_to").clone();
        !apart.contains(&row.get("measure"))
            && row
                .table
                .find(&[whole, row.get("year").clone(), row.get("report").clone()])
                .is_some()
    });
    let rows: Vec<_> = paired.map(Row::keys).collect();
    let ratio = |part: Expr, whole: Expr| whole.clone().unless_zero(part / whole, blank());
    work.add(&PAYOUT, rows)
        .set("part", LINKS.get("amount"))?
        .set("whole", LINKS.with("measure", SETTINGS.get("ratio_to"), "amount"))?
        .set("ratio", ratio(col("part"), col("whole")))?;
    let by = ["measure", "report"];
    work.add_from(&AVERAGES, &PAYOUT, &by)
        .set("ratio", ratio(PAYOUT.by(&by).sum("part"), PAYOUT.by(&by).sum("whole")))?;
    Ok(())
}
