//! Why a value moved: its change, split among the inputs and selections that changed.
//!
//! The changed inputs are grouped into [`parts`], as an actuary would name them. The method is then rerun
//! on mixtures of the two filings, with some parts taken from the later one and the rest from the earlier.
//!
//! Suppose that `x = a * b`, and that `a` goes from 2 to 3 and `b` from 10 to 20. The four mixtures give
//! 20, 30, 40 and 60. So `a` adds 10 if it is changed first, and 20 if it is changed second. Its share is
//! the mean, 15, which is its Shapley value. That of `b` is 25, and the two make up the change of 40.
//! [`shares`] does that arithmetic.
//!
//! A selection is swapped as its gap from the indicated value. If 10 was selected where 12 was indicated, and the
//! later filing indicates 15 and selects nothing, the selection's share is 2 and the inputs' is 3.
//!
//! Shapley values take 2^n reruns for n parts, so parts that have no effect on the value are set aside first.

mod mixtures;
mod parts;
mod shares;

use rustc_hash::FxHashSet;

use self::mixtures::{Sides, inputs_with_gaps};
use self::parts::{Change, Part};
use self::shares::{Ends, Reruns};
use super::{Diff, Filing, Pair};
use crate::calc::{Address, Book, Cell, Graph, Marks, Number, Table, Unit};
use crate::error::{Error, Result};
use crate::parallel;

/// The most rows of a schedule for which a summary reruns its procedure unasked.
const QUICK_ROWS: usize = 150;

/// One part of a change.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Share {
    /// The inputs or the selection that it is due to.
    pub label: String,
    /// How much of the change it is.
    pub amount: Number,
}

/// The change in one value, in parts that add up to it exactly.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Attribution {
    /// The value that moved.
    pub address: Address,
    /// Its value in the first filing.
    pub before: Number,
    /// Its value in the second.
    pub after: Number,
    /// The parts. Those with no effect are left out.
    pub shares: Vec<Share>,
    /// How the interactions between the parts were shared, in words.
    pub sharing: &'static str,
    /// The marks of either value.
    pub marks: Marks,
    /// The marks of `before`, and those of `after`.
    pub(crate) end_marks: [Marks; 2],
    pub(crate) unit: Unit,
}

impl Attribution {
    /// The same to the places at which its value is shown, if it or a part has more. The parts still add up.
    pub(crate) fn rounded_for_people(&self) -> Option<Self> {
        let change = self.after.minus(self.before)?;
        let fits =
            |number: Number, more: i32| number.round(self.unit.places as i32 + more) == number;
        let are_parts_short = self.shares.iter().all(|share| fits(share.amount, 1));
        if fits(self.before, 0) && fits(self.after, 0) && are_parts_short {
            return Some(self.clone());
        }
        // A small move keeps two digits.
        let has_digits = |&places: &i32| change.round(places - 1).abs() > Number::ZERO;
        let places = (self.unit.places as i32..20).find(has_digits)?;
        let mut rounded = Self {
            before: self.before.round(places),
            after: self.after.round(places),
            ..self.clone()
        };
        let mut remainder = rounded.after.minus(rounded.before)?;
        for share in &mut rounded.shares {
            share.amount = share.amount.round(places);
            remainder = remainder.minus(share.amount)?;
        }
        let largest = rounded.shares.iter_mut().max_by_key(|share| share.amount.abs())?;
        largest.amount = largest.amount.plus(remainder)?;
        Some(rounded)
    }
}

/// The columns that a value rests on in either filing, each by its table's name and its own.
struct Precedents<'a>(FxHashSet<(&'a str, &'a str)>);

impl<'a> Precedents<'a> {
    fn of(sides: [(&'a Filing, Cell); 2]) -> Result<Self> {
        let mut names = FxHashSet::default();
        for (Filing { book, .. }, cell) in sides {
            for (table, column) in Graph::new(book)?.precedent_columns([(cell.table, cell.column)])
            {
                let table = &book.tables[table];
                names.insert((table.name.as_str(), table.columns[column].name.as_str()));
            }
        }
        Ok(Self(names))
    }

    fn hold(&self, book: &Book, cell: Cell) -> bool {
        self.0.contains(&(&book.tables[cell.table].name, &book.column(cell).name))
    }

    /// Whether the column of an address is among them. Its keys may be `*`.
    fn hold_address(&self, address: &str) -> bool {
        let head = address.split('/').next();
        let column = address.rsplit('/').next();
        self.0
            .iter()
            .any(|&(table, name)| Some(Address::head_of(table)) == head && Some(name) == column)
    }

    /// Whether a recorded formula could carry `part` to the value.
    fn are_reached_by(&self, part: &Part, sides: &Sides) -> bool {
        match &part.change {
            Change::Cells(runs) => runs.iter().flatten().any(|pair| {
                let (book, cell) = pair.either(&sides.before.book, &sides.after.book);
                self.hold(book, cell)
            }),
            Change::Selections(addresses) => self.hold_address(addresses[0].as_str()),
            Change::Formula(addresses) => self.hold_address(addresses),
            Change::Exhibit(_) => true,
        }
    }
}

impl Diff<'_> {
    /// Splits the change at `address` among the inputs and selections that changed, by rerunning
    /// the method with them swapped in.
    pub fn why(&self, address: &Address) -> Result<Attribution> {
        self.attribute(address, Patience::Unlimited)
    }

    /// Why the first headline figure that moved did so, if one did.
    pub(crate) fn why_headline(&self) -> Result<Option<Attribution>> {
        let has_moved = |pair: &Pair| self.step(*pair).is_some_and(|step| !step.is_zero());
        let Some(pair) = self.headlines().into_iter().find(has_moved) else { return Ok(None) };
        let (book, cell) = self.either(pair);
        // A statewide figure is quick to rerun. One that rests on a long schedule is not.
        let is_long = |&(_, table): &(usize, &Table)| table.len() > QUICK_ROWS;
        let is_slow = match book.schedules().find(is_long) {
            Some((_, schedule)) => {
                let precedents = Graph::new(book)?.precedent_columns([(cell.table, cell.column)]);
                let key = schedule.key_columns().first().map(|key| &key.name);
                precedents.iter().any(|&(table, _)| {
                    book.tables[table].key_columns().first().map(|key| &key.name) == key
                        && book.tables[table].is_computed()
                })
            }
            None => false,
        };
        let patience = if is_slow { Patience::OnePart } else { Patience::Unlimited };
        self.attribute(&book.address(cell), patience).map(Some)
    }

    fn attribute(&self, address: &Address, patience: Patience) -> Result<Attribution> {
        let old = self.before.locate(address)?;
        let new = self.after.locate(address)?;
        let address = self.after.book.address(new);
        let unsplittable = |cause: &str| {
            let message = format!("the change in `{address}` cannot be split: {cause}");
            Error::new(message, "choose another value")
        };
        let (Some(before), Some(after)) =
            (self.before.book.value(old).number(), self.after.book.value(new).number())
        else {
            return Err(unsplittable("it is not a number in both filings"));
        };
        let recorded = Ends { before, after };

        let [earlier, later] = parallel::both([self.before, self.after], inputs_with_gaps);
        let sides = Sides::new(self.after.bureau, earlier?, later?);
        let parts = parts::between(sides.bureau, &sides.before, &sides.after);
        let precedents = Precedents::of([(self.before, old), (self.after, new)])?;
        let is_reaching: Vec<_> =
            parts.iter().map(|part| precedents.are_reached_by(part, &sides)).collect();
        if patience == Patience::OnePart && is_reaching.iter().filter(|&&is| is).count() > 1 {
            let message = format!("splitting the change in `{address}` takes many reruns");
            return Err(Error::new(message, format!("ask for it with `diff --why {address}`")));
        }

        let reruns = Reruns::new(&sides, &parts, &address);
        // A record of another method is split as today's gives it, and the method gets the rest.
        let today = |filing: &Filing, recorded: Number, changed: &[usize]| {
            if filing.is_current() { Some(recorded) } else { reruns.value_with(changed) }
        };
        let (Some(before), Some(after)) =
            (today(self.before, before, &[]), today(self.after, after, &reruns.all()))
        else {
            return Err(unsplittable("today's method does not give it"));
        };
        let ends = Ends { before, after };
        // Shares always add up, so they would not show it if lending an exhibit had changed a side's value.
        if sides.has_exhibits() && reruns.contradict(ends) {
            return Err(unsplittable("a rerun from its inputs gives another value"));
        }

        let unit = self.after.book.column(new).unit;
        let split = reruns.split(&reruns.effective(&is_reaching, ends), ends);
        let split = split.and_then(|split| split.reconciled(ends, recorded, unit));
        let split = split.ok_or_else(|| unsplittable("its parts are too large"))?;
        let end_marks = [self.before.book.marks(old), self.after.book.marks(new)];
        Ok(Attribution {
            address: address.clone(),
            before: recorded.before,
            after: recorded.after,
            shares: split.shares,
            sharing: split.rule,
            marks: end_marks.into_iter().collect(),
            end_marks,
            unit,
        })
    }
}

/// How many parts a caller will wait for.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Patience {
    OnePart,
    Unlimited,
}
