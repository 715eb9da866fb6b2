//! The memorandum's "Components of Indicated Change", taken as given and totalled.

use crate::ratemaking::prelude::*;

const COMPONENTS: Spec = Spec {
    name: "components",
    title: "Components of the indicated change",
    keys: &[required("line", "Line", WHOLE)],
    columns: &[
        required("component", "Component", TEXT),
        required("subtotal", "Subtotal", NAME),
        required("impact", "Impact", CHANGE),
        computed("factor", "Factor", FACTOR),
    ],
};

const SUBTOTALS: Spec = Spec {
    name: "component_subtotals",
    title: "Subtotals of the components",
    keys: &[required("subtotal", "Subtotal", NAME)],
    columns: &[
        computed("sum", "Sum of impacts", CHANGE),
        computed("compounded", "Product of factors", CHANGE),
    ],
};

const TOTAL: Spec = Spec {
    name: "component_total",
    title: "Total of the components",
    keys: &[],
    columns: &[computed("compounded", "Product of all factors", CHANGE)],
};

pub const STAGE: Stage = Stage {
    title: "Components of change",
    tables: &[&COMPONENTS, &SUBTOTALS, &TOTAL],
    starts: &["components"],
    run,
    ..Stage::NONE
};

fn run(work: &mut Work) -> Result<()> {
    let compounded = |lines: Rows| factor(lines.product("factor")) - 1;
    work.on(&COMPONENTS).set("factor", 1 + col("impact"))?;
    work.add_from(&SUBTOTALS, &COMPONENTS, &["subtotal"])
        .set("sum", COMPONENTS.by(&["subtotal"]).sum("impact"))?
        .set("compounded", compounded(COMPONENTS.by(&["subtotal"])))?;
    work.on(&TOTAL).set("compounded", compounded(COMPONENTS.all()))?;
    Ok(())
}
