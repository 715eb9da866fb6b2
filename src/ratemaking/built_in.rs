//! The built-in method, read from the exhibit files that are compiled into the binary.

use std::sync::{Arc, LazyLock};

use include_dir::{Dir, include_dir};

use super::{classes, experience, losses, values};
use crate::bureau::exhibit_sources;
use crate::exhibit::{Method, Program};

/// The chapters of a filing, in the order in which they are shown.
static CHAPTERS: [Dir<'_>; 6] = [
    include_dir!("$CARGO_MANIFEST_DIR/src/ratemaking/filing"),
    include_dir!("$CARGO_MANIFEST_DIR/src/ratemaking/losses"),
    include_dir!("$CARGO_MANIFEST_DIR/src/ratemaking/statewide"),
    include_dir!("$CARGO_MANIFEST_DIR/src/ratemaking/experience"),
    include_dir!("$CARGO_MANIFEST_DIR/src/ratemaking/classes"),
    include_dir!("$CARGO_MANIFEST_DIR/src/ratemaking/values"),
];

/// All that the exhibits need beyond their formulas.
static PROGRAMS: LazyLock<Vec<Program>> = LazyLock::new(|| {
    [losses::PROGRAMS, experience::PROGRAMS, classes::PROGRAMS, values::PROGRAMS].concat()
});

/// The built-in exhibits, read when they are first needed. A test shows that they have no faults.
pub(crate) fn method() -> &'static Arc<Method> {
    static BUILT_IN: LazyLock<Arc<Method>> = LazyLock::new(|| {
        Method::read(&exhibit_sources(&CHAPTERS), &PROGRAMS, &mut Vec::new()).into()
    });
    &BUILT_IN
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::exhibit::Source;

    fn assert_faultless(sources: &[Source]) {
        let mut problems = Vec::new();
        let method = Method::read(sources, &PROGRAMS, &mut problems);
        assert!(problems.is_empty(), "{}", crate::error::Error::all(problems));
        assert_eq!(method.exhibits().count(), sources.len());
    }

    #[test]
    fn the_built_in_exhibits_have_no_faults() {
        assert_faultless(&exhibit_sources(&CHAPTERS));
    }

    /// Only a filing's custom formulas are held to the ledger's limits as they are read.
    #[test]
    fn every_built_in_formula_fits_the_ledger() {
        let as_custom = exhibit_sources(&CHAPTERS)
            .into_iter()
            .map(|source| Source { is_custom: true, ..source });
        assert_faultless(&as_custom.collect::<Vec<_>>());
    }

    /// A filing's copy from an earlier release has no `role`, and must be read as the original is.
    #[test]
    fn a_copy_without_roles_has_the_same_ones() {
        let mut copies = exhibit_sources(&CHAPTERS);
        for copy in &mut copies {
            copy.is_custom = true;
            for role in ["origin", "year", "report", "measure"] {
                copy.text = copy.text.replace(&format!(", role = \"{role}\""), "").into();
            }
        }
        let copied = Method::read(&copies, &PROGRAMS, &mut Vec::new());
        for (copy, original) in copied.catalog().iter().zip(method().catalog().iter()) {
            assert_eq!(copy.keys, original.keys, "{}", original.name);
        }
    }

    #[test]
    fn every_input_says_what_becomes_of_it_next_year() {
        let mut silent = Vec::new();
        for spec in method().catalog().iter() {
            let inputs =
                spec.inputs().filter(|field| method().renewal(&spec.name, &field.name).is_none());
            silent.extend(inputs.map(|field| format!("{}.{}", spec.name, field.name)));
        }
        assert!(
            silent.is_empty(),
            "give these `each_year`, `next_year` or `one_year`: {silent:#?}"
        );
    }

    #[test]
    fn each_exhibit_can_be_read_with_only_what_it_needs() {
        let names = method().exhibits().map(|exhibit| vec![exhibit.source.name.clone()]);
        for uses in names.chain([Vec::new()]) {
            assert_eq!(method().using(Some(&uses)).err(), None, "{uses:?}");
        }
    }
}
