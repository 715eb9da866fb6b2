//! Reruns the method on mixtures of two filings, and shares out the change among the parts.
//!
//! A part is named here by its position in the list of all the parts.

use super::Share;
use super::mixtures::Sides;
use super::parts::Part;
use crate::calc::{Address, MemoCache, Number, Unit};
use crate::parallel;

/// Up to this many parts, every combination is rerun.
const MOST_SHAPLEY_PARTS: usize = 6;
/// Places that a share keeps beyond the value's own.
const EXTRA_PLACES: u32 = 4;

const EVERY_ORDER: &str = "Interactions are shared equally: each part is its average effect over every order of the changes.";
const TWO_ORDERS: &str = "Interactions are shared: each part is the mean of its effects in the order shown and in the reverse order.";
const ONE_ORDER: &str = "The changes are made in the order shown, so an interaction goes to the later part. Parts joined by + cannot be made apart.";

/// The value with no part changed, and with all.
#[derive(Clone, Copy)]
pub(super) struct Ends {
    pub before: Number,
    pub after: Number,
}

impl Ends {
    fn change(self) -> Option<Number> {
        self.after.minus(self.before)
    }
}

/// Shares, and the rule by which interactions were shared.
pub(super) struct Split {
    pub shares: Vec<Share>,
    pub rule: &'static str,
}

pub(super) struct Reruns<'a> {
    sides: &'a Sides,
    parts: &'a [Part],
    target: &'a Address,
    cache: MemoCache,
}

fn factorial(n: usize) -> usize {
    (1..=n).product()
}

impl<'a> Reruns<'a> {
    pub fn new(sides: &'a Sides, parts: &'a [Part], target: &'a Address) -> Self {
        Self { sides, parts, target, cache: MemoCache::default() }
    }

    pub fn all(&self) -> Vec<usize> {
        (0..self.parts.len()).collect::<Vec<_>>()
    }

    /// The value with the parts `changed`; `None` if the method refuses that mixture.
    pub fn value_with(&self, changed: &[usize]) -> Option<Number> {
        let inputs = self.sides.mixture(self.parts, changed)?;
        let book = inputs
            .method
            .compute_precedents(&inputs.book, &inputs.selections, self.target, &self.cache)
            .ok()?;
        book.value(book.locate(self.target)?).number()
    }

    /// Whether a rerun of either side gives another value than `ends` has.
    pub fn contradict(&self, ends: Ends) -> bool {
        let [before, after] =
            parallel::both([Vec::new(), self.all()], |parts| self.value_with(&parts));
        before.is_some_and(|value| value != ends.before)
            || after.is_some_and(|value| value != ends.after)
    }

    /// Whether the parts `idle` move the value neither if they are changed first, nor if they are changed last.
    fn have_no_effect(&self, idle: &[usize], ends: Ends) -> bool {
        let mut others = self.all();
        others.retain(|part| !idle.contains(part));
        idle.is_empty()
            || parallel::both([idle, &others], |parts| self.value_with(parts))
                == [Some(ends.before), Some(ends.after)]
    }

    /// The parts that can have a share. `is_reaching` says which of them the recorded formulas read.
    ///
    /// A setting can also act by choosing a formula, so reruns make sure that the others do nothing.
    pub fn effective(&self, is_reaching: &[bool], ends: Ends) -> Vec<usize> {
        let mut idle = self.all();
        idle.retain(|&part| !is_reaching[part]);
        if !self.have_no_effect(&idle, ends) {
            idle.retain(|&part| self.have_no_effect(&[part], ends));
            if idle.len() > 1 && !self.have_no_effect(&idle, ends) {
                idle.clear();
            }
        }
        let mut effective = self.all();
        effective.retain(|part| !idle.contains(part));
        effective
    }

    /// `None` if the numbers overflow.
    pub fn split(&self, parts: &[usize], ends: Ends) -> Option<Split> {
        if parts.len() <= MOST_SHAPLEY_PARTS
            && let Some(shares) = self.shapley_values(parts, ends)
        {
            return Some(Split { shares, rule: EVERY_ORDER });
        }
        let reversed: Vec<_> = parts.iter().rev().copied().collect();
        let mut forward = self.in_order(parts, ends)?;
        let backward = self.in_order(&reversed, ends)?;
        if forward.len() < parts.len() || backward.len() < parts.len() {
            return Some(Split { shares: forward, rule: ONE_ORDER });
        }
        for (share, other) in forward.iter_mut().zip(backward.iter().rev()) {
            share.amount = share.amount.plus(other.amount)?.over(2.into())?;
        }
        Some(Split { shares: forward, rule: TWO_ORDERS })
    }

    /// Each part's effect, averaged over every order of making the changes. `None` if any mixture is refused.
    fn shapley_values(&self, parts: &[usize], ends: Ends) -> Option<Vec<Share>> {
        // A subset of `parts` is a bit mask.
        let full = (1_usize << parts.len()) - 1;
        let holds = |subset: usize, at: usize| subset >> at & 1 == 1;
        let value_of = |subset: usize| match subset {
            0 => Some(ends.before),
            _ if subset == full => Some(ends.after),
            _ => {
                let members = (0..parts.len()).filter(|&at| holds(subset, at));
                self.value_with(&members.map(|at| parts[at]).collect::<Vec<_>>())
            }
        };
        let values: Vec<_> =
            parallel::map(0..=full, value_of).into_iter().collect::<Option<_>>()?;

        let mut shares = Vec::new();
        for (at, &part) in parts.iter().enumerate() {
            let mut sum = Number::ZERO;
            for subset in (0..=full).filter(|&subset| !holds(subset, at)) {
                let earlier = subset.count_ones() as usize;
                // How many orders have just this subset before the part
                let orders = factorial(earlier) * factorial(parts.len() - earlier - 1);
                let effect = values[subset | 1 << at].minus(values[subset])?;
                sum = sum.plus(effect.times(orders.into())?)?;
            }
            let amount = sum.over(factorial(parts.len()).into())?;
            shares.push(Share { label: self.parts[part].label.clone(), amount });
        }
        Some(shares)
    }

    /// Each part's effect when the changes are made in this order. One that cannot be made alone joins the next.
    fn in_order(&self, parts: &[usize], ends: Ends) -> Option<Vec<Share>> {
        let mut values = parallel::map(1..parts.len(), |count| self.value_with(&parts[..count]));
        values.push(Some(ends.after));
        let mut shares = Vec::new();
        let mut labels = Vec::new();
        let mut previous = ends.before;
        for (&part, value) in parts.iter().zip(values) {
            labels.push(self.parts[part].label.as_str());
            if let Some(value) = value {
                shares.push(Share { label: labels.join(" + "), amount: value.minus(previous)? });
                labels.clear();
                previous = value;
            }
        }
        Some(shares)
    }
}

impl Split {
    /// Rounds the shares and makes them add up to the `recorded` change.
    ///
    /// The largest takes what rounding leaves over. Any gap from the `rerun` change is the method's own share.
    pub fn reconciled(mut self, rerun: Ends, recorded: Ends, unit: Unit) -> Option<Self> {
        let mut remainder = rerun.change()?;
        for share in &mut self.shares {
            share.amount = share.amount.round((unit.places + EXTRA_PLACES) as i32);
            remainder = remainder.minus(share.amount)?;
        }
        if let Some(largest) = self.shares.iter_mut().max_by_key(|share| share.amount.abs()) {
            largest.amount = largest.amount.plus(remainder)?;
            remainder = Number::ZERO;
        }
        let by_method = recorded.change()?.minus(rerun.change()?)?.plus(remainder)?;
        self.shares.push(Share { label: "The change of method".into(), amount: by_method });
        self.shares.retain(|share| !share.amount.is_zero());
        Some(self)
    }
}
