//! The typed syntax against the stored one.

use proptest::prelude::*;

use super::*;
use crate::calc::tests::catalog;
use crate::calc::{Book, Table};

fn read(text: &str) -> Result<Expr, Vec<ParseError>> {
    let catalog = catalog();
    let none = Definitions::new();
    Scope { catalog: &catalog, home: &catalog[0], definitions: [&none; 2], is_built_in: false }
        .read(text, Wanted::Anything)
        .map(|reading| reading.formula)
}

fn any_number() -> impl Strategy<Value = String> {
    let leaves =
        ["2", "0.50", "5%", "(-3)", "price", "ITEMS.Weight", "result.x", "items[item + 1].price"];
    prop::sample::select(leaves.to_vec()).prop_map(String::from).prop_recursive(4, 20, 3, |inner| {
        let forms = [
            "A + B",
            "A - (B)",
            "A × B",
            "A/(B)",
            "(A) ^ (B)",
            "(-(A))",
            "min(A, B, C)",
            "Round(A, 2)",
            "if(A >= B and not(kind = 'a b'), C, 0)",
            "if(or(A ≠ B, given(weight)), C, 1)",
            "mean(A, B)",
            "sum(price * weight of items for kind where price > A)",
            "mean(price by weight of items)",
            "lookup(price of items where item <= A)",
            "count(rows of items where given(price) and weight < B)",
        ];
        (prop::sample::select(forms.to_vec()), [inner.clone(), inner.clone(), inner]).prop_map(
            |(form, parts)| {
                form.chars()
                    .map(|c| "ABC".find(c).map_or(c.to_string(), |at| parts[at].clone()))
                    .collect()
            },
        )
    })
}

proptest! {
    #[test]
    fn typed_stored_and_typed_again_is_the_same_formula(text in any_number()) {
        let formula = read(&text).map_err(|errors| TestCaseError::fail(format!("{errors:?}")))?;
        let book = Book { tables: catalog().iter().map(|spec| Table::of(spec)).collect(), ..Book::default() };
        prop_assert_eq!(Expr::parse(&formula.to_string()), Some(formula.clone()));
        prop_assert_eq!(read(&formula.to_string()), Ok(formula.clone()));
        prop_assert_eq!(read(&formula.typed(&book).text), Ok(formula));
    }
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(2000))]

    #[test]
    fn a_garbled_formula_is_read_or_refused_with_a_remedy(
        text in any_number(),
        edits in prop::collection::vec((any::<prop::sample::Index>(), 0..5_usize, "[-+*^%(),.'\\[\\]=<×é 0-9\n]{0,3}|of|for|where|\\PC"), 1..4),
    ) {
        let mut text: Vec<char> = text.chars().collect();
        for (at, length, new) in edits {
            let start = at.index(text.len() + 1);
            text.splice(start..(start + length).min(text.len()), new.chars());
        }
        let text = String::from_iter(text);
        match read(&text) {
            Ok(formula) => prop_assert_eq!(Expr::parse(&formula.to_string()), Some(formula)),
            Err(errors) => {
                prop_assert!(!errors.is_empty());
                prop_assert!(errors.into_iter().all(|error| !error.problem(&text).remedy.is_empty()));
            }
        }
    }
}
