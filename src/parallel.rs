//! Work spread over the cores that are idle. No result depends on how many there are.

use std::sync::LazyLock;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::thread;

/// More threads would each hold a trial's tables, for little gain.
const MOST_THREADS: usize = 4;
/// Room for the deepest formula.
const STACK_BYTES: usize = 16 << 20;

/// How many more threads may start, so that work within work does not multiply them.
static IDLE: LazyLock<AtomicUsize> = LazyLock::new(|| {
    (thread::available_parallelism().map_or(1, usize::from).min(MOST_THREADS) - 1).into()
});

/// One idle core, until it is dropped.
struct Core;

impl Core {
    fn take() -> Option<Self> {
        IDLE.fetch_update(Relaxed, Relaxed, |idle| idle.checked_sub(1)).ok().map(|_| Self)
    }
}

impl Drop for Core {
    fn drop(&mut self) {
        IDLE.fetch_add(1, Relaxed);
    }
}

/// `work` of each of `items`, in their order.
pub(crate) fn map<'a, T: Sync, R: Send>(
    items: &'a [T],
    work: impl Fn(&'a T) -> R + Sync,
) -> Vec<R> {
    let next = AtomicUsize::new(0);
    let share = || -> Vec<(usize, R)> {
        let places = std::iter::repeat_with(|| next.fetch_add(1, Relaxed));
        places.map_while(|at| Some((at, work(items.get(at)?)))).collect()
    };
    let mut results = thread::scope(|scope| {
        let start = |_| {
            let core = Core::take()?;
            let help = || (share(), drop(core)).0;
            thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, help).ok()
        };
        let helpers: Vec<_> = (1..items.len()).map_while(start).collect();
        let mut results = share();
        for helper in helpers {
            results.extend(helper.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        }
        results
    });
    results.sort_unstable_by_key(|(at, _)| *at);
    results.into_iter().map(|(_, result)| result).collect()
}

#[cfg(test)]
mod tests {
    #[test]
    fn results_keep_the_order_of_their_items_even_in_nested_work() {
        let items: Vec<usize> = (0..200).collect();
        let sums = super::map(&items, |&end| {
            super::map(&items[..end], |item| item * 2).iter().sum::<usize>()
        });
        assert_eq!(sums, Vec::from_iter((0..200).map(|end: usize| end * end.saturating_sub(1))));
    }
}
