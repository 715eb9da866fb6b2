//! `[[formula]]`: a formula of the filing's own, in place of the method's or of an input.

use toml::de::DeTable;

use super::Reader;
use crate::calc::CustomFormula;
use crate::calc::typed::Reading;
use crate::document::Item;

/// Far more than any filing has. Each is checked against every other.
const MOST: usize = 2_000;

impl Reader<'_> {
    pub(super) fn formula(&mut self, at: &Item<'_>, block: &DeTable<'_>) -> Option<()> {
        const KEYS: [&str; 3] = ["of", "is", "reason"];
        let (method, custom) = self.method?;
        self.problems.extend(self.document.other_keys(block, &KEYS));
        let remedy = "give every formula `of`, `is` and `reason`";
        let [of, text, reason] = KEYS.map(|key| {
            let item = self.required(at, block, ("formula", key), remedy)?;
            Some((item, self.word(item)?))
        });
        let (of_item, of) = of?;
        let (item, text) = text?;
        let target = self.checked(method.target(&of), of_item, None)?;
        let errors = |errors: Vec<_>| {
            self.problems.extend(
                errors.into_iter().map(|error| self.document.parse_error(item, &text, error)),
            )
        };
        let Reading { formula, ambiguities, wording, .. } =
            method.formula(&target, &text, custom).map_err(errors).ok()?;
        self.manifest.wordings.push((
            method.table_of(&target).into(),
            formula.to_string(),
            wording,
        ));
        for ambiguity in ambiguities {
            self.manifest.ambiguities.push((ambiguity, self.place(item.span().start)));
        }
        let custom = CustomFormula { formula: formula.to_string(), reason: reason?.1 };
        if self
            .manifest
            .formulas
            .insert(target.of.clone(), (custom, self.place(item.span().start)))
            .is_some()
        {
            self.refuse(at, format!("`{}` has two formulas", target.of), "keep one of the two");
        }
        if self.manifest.formulas.len() == MOST + 1 {
            self.refuse(
                at,
                format!("this passes the limit of {MOST} formulas"),
                "use `*` for a key, or an exhibit of your own",
            );
        }
        Some(())
    }
}
