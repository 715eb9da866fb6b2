//! Why a value moved: its change split among the inputs and selections that changed.

use rustc_hash::FxHashSet;

use super::parts::{Part, Sides};
use super::{Diff, Filing};
use crate::calc::{Address, Cell, Graph, Marks, MemoCache, Number, Unit};
use crate::error::{Error, Result};
use crate::filing::Inputs;
use crate::parallel;
use crate::ratemaking::method;
use crate::ratemaking::{HEADLINES, METHOD};

/// Up to this many parts, every combination is rerun.
const EVERY_ORDER_UP_TO: usize = 6;
/// The most classes for which a summary reruns the class procedure unasked.
const QUICK_CLASSES: usize = 150;
/// Places kept beyond the value's own.
const EXTRA_PLACES: u32 = 4;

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

struct Reruns<'a> {
    sides: &'a Sides,
    all: &'a [Part],
    target: &'a Address,
    cache: MemoCache,
}

impl Reruns<'_> {
    /// The value with `parts` swapped in; `None` if the method refuses that mixture.
    fn with(&self, parts: &[&Part]) -> Option<Number> {
        let inputs = self.sides.mixed(self.all, parts)?;
        let book = inputs
            .method
            .compute_until(&inputs.book, &inputs.selections, self.target, &self.cache)
            .ok()?;
        book.value(book.locate(self.target)?).number()
    }

    /// Shapley values: each part's effect, averaged over every order of making the changes.
    fn in_every_order(&self, parts: &[&Part], ends: (Number, Number)) -> Option<Vec<Share>> {
        let all = (1_usize << parts.len()) - 1;
        let value = |set: usize| match set {
            0 => Some(ends.0),
            _ if set == all => Some(ends.1),
            _ => self.with(&Vec::from_iter(
                (0..parts.len()).filter(|at| set >> at & 1 == 1).map(|at| parts[at]),
            )),
        };
        let values: Vec<_> = parallel::map(0..=all, value).into_iter().collect::<Option<_>>()?;
        let orders = |n: usize| (1..=n).product::<usize>();
        let share = |(at, part): (usize, &&Part)| {
            let mut sum = Number::ZERO;
            for set in (0..=all).filter(|set| set >> at & 1 == 0) {
                let size = set.count_ones() as usize;
                let weight = orders(size) * orders(parts.len() - size - 1);
                sum = sum.plus(values[set | 1 << at].minus(values[set])?.times(weight.into())?)?;
            }
            Some(Share { label: part.label.clone(), amount: sum.over(orders(parts.len()).into())? })
        };
        parts.iter().enumerate().map(share).collect()
    }

    /// Each part's effect in turn. One that cannot be made alone joins the next.
    fn in_turn(&self, parts: &[&Part], ends: (Number, Number)) -> Option<Vec<Share>> {
        let mut shares = Vec::new();
        let mut start = 0;
        let mut value = ends.0;
        let between = parallel::map(1..parts.len(), |end| self.with(&parts[..end]));
        for (end, next) in (1..=parts.len()).zip(between.into_iter().chain([Some(ends.1)])) {
            let Some(next) = next else { continue };
            let labels: Vec<_> = parts[start..end].iter().map(|part| part.label.as_str()).collect();
            shares.push(Share { label: labels.join(" + "), amount: next.minus(value)? });
            (start, value) = (end, next);
        }
        Some(shares)
    }

    fn split(
        &self,
        mut parts: Vec<&Part>,
        ends: (Number, Number),
    ) -> Option<(Vec<Share>, &'static str)> {
        if let Some(shares) =
            (parts.len() <= EVERY_ORDER_UP_TO).then(|| self.in_every_order(&parts, ends)).flatten()
        {
            return Some((
                shares,
                "Interactions are shared equally: each part is its average effect over every order of the changes.",
            ));
        }
        let mut forward = self.in_turn(&parts, ends)?;
        parts.reverse();
        let backward = self.in_turn(&parts, ends)?;
        if forward.len() < parts.len() || backward.len() < parts.len() {
            return Some((
                forward,
                "The changes are made in the order shown, so an interaction goes to the later part. Parts joined by + cannot be made apart.",
            ));
        }
        for (share, other) in forward.iter_mut().zip(backward.iter().rev()) {
            share.amount = share.amount.plus(other.amount)?.over(2.into())?;
        }
        Some((
            forward,
            "Interactions are shared: each part is the mean of its effects in the order shown and in the reverse order.",
        ))
    }
}

/// The tables and columns whose values can reach `cell` through formulas.
fn precedents(filing: &Filing, cell: Cell) -> Result<impl Iterator<Item = (&str, &str)>> {
    let columns = Graph::new(&filing.book)?.precedent_columns([(cell.table, cell.column)]);
    let tables = &filing.book.tables;
    Ok(columns
        .into_iter()
        .map(|(table, column)| (&*tables[table].name, &*tables[table].columns[column].name)))
}

impl Diff<'_> {
    /// Splits the change at `address` among the inputs and selections that changed, by rerunning
    /// the method with them swapped in.
    pub fn why(&self, address: &Address) -> Result<Attribution> {
        self.why_within(address, usize::MAX)
    }

    /// Why the first headline figure that moved did so, if one did.
    pub(crate) fn why_headline(&self) -> Result<Option<Attribution>> {
        let moved = |address: &&str| {
            self.pair_at(address)
                .and_then(|pair| self.step(pair))
                .is_some_and(|step| !step.is_zero())
        };
        let Some(headline) = HEADLINES.into_iter().find(moved) else { return Ok(None) };
        // A statewide figure is quick to rerun. One from the class rates is not, in a large book.
        let is_slow = !headline.starts_with("summary")
            && self.after.book.rows("classes").count() > QUICK_CLASSES;
        self.why_within(&headline.parse()?, if is_slow { 1 } else { usize::MAX }).map(Some)
    }

    /// As [`Diff::why`], but declines if more than `most` parts changed.
    fn why_within(&self, address: &Address, most: usize) -> Result<Attribution> {
        let old = self.before.locate(address)?;
        let new = self.after.locate(address)?;
        let address = self.after.book.address(new);
        let unsplittable = |cause: &str| {
            Error::new(
                format!("the change in `{address}` cannot be split: {cause}"),
                "choose another value",
            )
        };
        let stored = self.before.book.value(old).number().zip(self.after.book.value(new).number());
        let stored = stored.ok_or_else(|| unsplittable("it is not a number in both filings"))?;

        let [before, after] = parallel::both([self.before, self.after], |filing| {
            Inputs::checked(&filing.book, method())
        });
        let sides = Sides::reaching(
            before?,
            after?,
            &self.after.book.tables[new.table].name,
            &self.after.book.column(new).name,
        )?;
        let all = sides.parts();
        if all.len() > most {
            let message = format!("splitting the change in `{address}` takes many reruns");
            return Err(Error::new(message, format!("ask for it with `diff --why {address}`")));
        }
        let reruns =
            Reruns { sides: &sides, all: &all, target: &address, cache: MemoCache::default() };
        let all = Vec::from_iter(&all);
        let today = |filing: &Filing, stored, parts: &[&Part]| {
            if filing.method == METHOD { Some(stored) } else { reruns.with(parts) }
        };
        let ends = today(self.before, stored.0, &[]).zip(today(self.after, stored.1, &all));
        let ends = ends.ok_or_else(|| unsplittable("today's method does not give it"))?;

        // Formulas tell which changes can reach the value. A setting can also act by choosing
        // the formula, so two reruns make sure that the rest do nothing.
        let reach: FxHashSet<_> =
            precedents(self.before, old)?.chain(precedents(self.after, new)?).collect();
        let reaches = |part: &&Part| {
            let inputs = part
                .cells
                .iter()
                .flatten()
                .map(|pair| pair.either(&sides.before.book, &sides.after.book));
            let selected = part
                .selection
                .iter()
                .flat_map(|address| {
                    [self.before, self.after].map(|f| Some((&f.book, f.book.locate(address)?)))
                })
                .flatten();
            part.formula.is_some()
                || part.exhibit.is_some()
                || inputs.chain(selected).any(|(book, cell)| {
                    reach.contains(&(&*book.tables[cell.table].name, &*book.column(cell).name))
                })
        };
        let (near, far): (Vec<_>, Vec<_>) = all.iter().copied().partition(reaches);
        let split = parallel::with_large_stack(|| {
            let rerun = |sets: [&[&Part]; 2]| parallel::both(sets, |parts| reruns.with(parts));
            if !far.is_empty() && rerun([&far, &near]) == [Some(ends.0), Some(ends.1)] {
                return Ok(reruns.split(near, ends));
            }
            // Parts always add up, so reruns that had gone astray would not show in them.
            let is_astray =
                |(rerun, end): (Option<Number>, Number)| rerun.is_some_and(|rerun| rerun != end);
            let is_plain = all.len() < 2
                && sides.before.book.custom.exhibits.is_empty()
                && sides.after.book.custom.exhibits.is_empty();
            if !is_plain && rerun([&[], &all]).into_iter().zip([ends.0, ends.1]).any(is_astray) {
                return Err(unsplittable("a rerun from its inputs gives another value"));
            }
            Ok(reruns.split(all.clone(), ends))
        })?;

        let unit = self.after.book.column(new).unit;
        let settled = split
            .and_then(|(shares, sharing)| Some((reconcile(shares, ends, stored, unit)?, sharing)));
        let (shares, sharing) = settled.ok_or_else(|| unsplittable("its parts are too large"))?;
        let end_marks = [self.before.book.marks(old), self.after.book.marks(new)];
        Ok(Attribution {
            address: address.clone(),
            before: stored.0,
            after: stored.1,
            shares,
            sharing,
            marks: end_marks.into_iter().collect(),
            end_marks,
            unit,
        })
    }
}

/// Rounds the shares, gives the largest any remainder, and adds what the method itself changed.
fn reconcile(
    mut shares: Vec<Share>,
    ends: (Number, Number),
    stored: (Number, Number),
    unit: Unit,
) -> Option<Vec<Share>> {
    shares
        .iter_mut()
        .for_each(|share| share.amount = share.amount.round((unit.places + EXTRA_PLACES) as i32));
    let by_inputs = ends.1.minus(ends.0)?;
    let mut remainder =
        shares.iter().try_fold(by_inputs, |left, share| left.minus(share.amount))?;
    if let Some(largest) = shares.iter_mut().max_by_key(|share| share.amount.abs()) {
        largest.amount = largest.amount.plus(std::mem::take(&mut remainder))?;
    }
    let by_method = stored.1.minus(stored.0)?.minus(by_inputs)?.plus(remainder)?;
    shares.push(Share { label: "The change of method".into(), amount: by_method });
    shares.retain(|share| !share.amount.is_zero());
    Some(shares)
}
