//! The evaluator, the stored syntax and intervals, on a small book.

use proptest::prelude::*;

use super::spec::*;
use super::*;

/// `items`, keyed by number, and the section `result`.
pub(super) fn catalog() -> Catalog {
    let field = |name: &str, unit| Field::new(name, name, unit, Role::Optional);
    let columns = vec![field("kind", NAME), field("price", FACTOR), field("weight", FACTOR)];
    let items = Spec {
        name: "items".into(),
        title: "Items".into(),
        keys: vec![field("item", WHOLE)],
        columns,
        ..Spec::default()
    };
    let result = Spec {
        name: "result".into(),
        title: "Result".into(),
        keys: Vec::new(),
        columns: vec![field("x", FACTOR)],
        ..Spec::default()
    };
    let mut catalog = Catalog::default();
    catalog.add(items);
    catalog.add(result);
    catalog
}

const X: Cell = Cell { table: 1, row: 0, column: 0 };

/// Three items whose prices were printed to one place. Item 3 is made up and has no weight.
fn book_with(formula: &str) -> crate::Result<Book> {
    let mut items = Table::of(&catalog()[0]);
    items.add_rows([3, 1, 2].map(|item| vec![item.into()]));
    let rows = [("a", "1.5", Some(2)), ("a", "2.5", Some(4)), ("b", "4", None)];
    for (row, (kind, price, weight)) in rows.into_iter().enumerate() {
        let origin = if row == 2 { Origin::Illustrative } else { Origin::Published };
        let exact = Provenance { origin, ..Provenance::default() };
        let printed = Provenance { places: Places::Rounded(1), ..exact.clone() };
        items.columns[1].give(row, kind.into(), &exact);
        items.columns[2].give(row, Number::parse(price).unwrap().into(), &printed);
        items.columns[3].give(row, weight.map_or(Value::Blank, Value::from), &exact);
    }
    let mut book = Book { tables: vec![items, Table::of(&catalog()[1])], ..Book::default() };
    let expr = Expr::parse(formula).unwrap();
    assert_eq!(expr.to_string(), formula);
    let job = Job { table: 1, column: 0, formula: expr, rows: vec![0] };
    book.compute(&[job], &Selections::new()).map_err(|stop| stop.problem)?;
    Ok(book)
}

#[test]
fn formulas_give_their_values_and_marks() {
    for (formula, value, marks) in [
        ("1 + 2 * 3 - (4 - 1)", "4", ""),
        ("items[1].price * -2", "-3", ""),
        ("items[3].price / 8", "0.5", "illustrative"),
        ("sum(price * weight of items for item = 2)", "10", ""),
        // Item 3 is kept out by its kind, which is made up.
        ("sum(price * weight of items for kind = 'a')", "13", "illustrative"),
        ("sum(weight of items where weight <> blank)", "6", ""),
        ("count(rows of items where price > 2)", "2", "illustrative"),
        ("product(price of items for kind = 'a')", "3.75", "illustrative"),
        ("highest(price of items for kind = 'z')", "", "illustrative"),
        ("lookup(item of items where price <= 2.5)", "2", "illustrative"),
        ("if(given(items[9].price), 1 / 0, median(3, 1, 2))", "2", ""),
        ("and(no, items[3].weight > 1)", "no", ""),
        ("date(2025, 10, 20) + 60", "2025-12-19", ""),
        ("found(7, items[3].price)", "7", "illustrative"),
    ] {
        let book = book_with(formula).unwrap();
        assert_eq!(
            (book.value(X).to_string(), book.marks(X).name()),
            (value.into(), marks),
            "{formula}"
        );
        assert!(Graph::new(&book).unwrap().replay().unwrap().1.is_empty());
    }
}

#[test]
fn a_blank_is_never_a_zero() {
    for (formula, message) in [
        ("sum(weight of items)", "needs `items/3/weight`"),
        ("items[9].price + 1", "needs `items/9/price`"),
        (
            "items[1].price / (2 - items[1].weight)",
            "1.5 / 0, where the divisor is `2 - items[1].weight`",
        ),
    ] {
        let error = book_with(formula).unwrap_err().to_string();
        assert!(error.starts_with("result/x: ") && error.contains(message), "{error}");
    }
}

#[test]
fn intervals_follow_the_declared_places() {
    for (formula, bounds) in [
        ("sum(price * weight of items for kind = 'a')", Some(("12.7", "13.3"))),
        ("items[2].price - items[1].price", Some(("0.9", "1.1"))),
        ("round(items[1].price, 0)", Some(("1", "2"))),
        ("1 / (items[1].price + 1.5)", Some(("0.32786885245901639344", "0.33898305084745762712"))),
        ("if(items[1].price > 1.5, 10, 20)", Some(("10", "20"))),
        ("count(rows of items where price >= 2.5)", Some(("1", "2"))),
        ("lookup(item of items where price <= 2.5)", Some(("1", "2"))),
        ("1 / (items[1].price - 1.49)", None),
    ] {
        let book = book_with(formula).unwrap();
        let graph = Graph::new(&book).unwrap();
        let found = Intervals::of(&graph, &[X], Default::default()).unwrap().bounds(X);
        let number = |text| Number::parse(text).unwrap();
        assert_eq!(found, bounds.map(|(low, high)| (number(low), number(high))), "{formula}");
    }
}

#[test]
fn an_input_used_twice_cannot_be_high_and_low_at_once() {
    let book = book_with("items[1].price - items[1].price").unwrap();
    let graph = Graph::new(&book).unwrap();
    let mut intervals = Intervals::of(&graph, &[X], Default::default()).unwrap();
    assert_eq!(intervals.bounds(X).unwrap().1.to_string(), "0.1");
    assert_eq!(intervals.close_bounds(X).unwrap().1.to_string(), "0.001");
}

#[test]
fn replay_names_a_changed_result_and_refuses_a_cycle() {
    let mut book = book_with("items[1].price * 2").unwrap();
    book.tables[1].columns[0].fill([(0, 4.into(), 1, Marks::NONE)]);
    let (_, mismatches) = Graph::new(&book).unwrap().replay().unwrap();
    assert_eq!((&*mismatches[0].stored, &*mismatches[0].replayed), ("4", "3"));

    assert!(
        book_with("if(yes, 1, x)").unwrap_err().to_string().contains("result/x reads result/x")
    );
    let mut circular = book_with("1").unwrap();
    let source = circular.tables[1].columns[0]
        .intern(CellSource::Formula(Expr::parse("if(yes, 1, x)").unwrap()));
    circular.tables[1].columns[0].fill([(0, 1.into(), source, Marks::NONE)]);
    assert!(Graph::new(&circular).unwrap().replay().unwrap_err().to_string().contains("itself"));
}

#[test]
fn every_operation_is_found_by_its_name() {
    assert!(Op::ALL.iter().all(|&op| Op::named(op.name()) == Some(op)));
    assert!(
        Aggregate::ALL
            .iter()
            .all(|&aggregate| Aggregate::named(aggregate.name()) == Some(aggregate))
    );
}

fn any_formula() -> impl Strategy<Value = Expr> {
    let leaf = prop_oneof![(-99..99).prop_map(Expr::from), "c[a-z]{1,3}".prop_map(Expr::Column)];
    leaf.prop_recursive(4, 24, 3, |inner| {
        let call = (0..Op::ALL.len(), prop::collection::vec(inner, 3));
        call.prop_map(|(at, operands)| {
            Expr::Call(Op::ALL[at], operands[..Op::ALL[at].arity()].to_vec())
        })
    })
}

proptest! {
    #[test]
    fn a_formula_survives_being_stored(formula in any_formula()) {
        prop_assert_eq!(Expr::parse(&formula.to_string()), Some(formula));
    }
}
