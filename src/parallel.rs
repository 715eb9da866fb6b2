//! Work spread over the cores that are idle. No result depends on how many there are.

use std::cell::Cell;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{LazyLock, Mutex, PoisonError};
use std::thread;

use rayon_core::{ThreadPool, ThreadPoolBuilder};

use crate::error::{Error, Result};

/// More threads would each hold a trial's tables, for little gain.
const MOST_THREADS: usize = 4;
/// Room for the longest chain of columns that the limits on exhibits allow.
const STACK_BYTES: usize = 64 << 20;

thread_local! {
    /// Whether this thread's stack is of that size.
    static HAS_ROOM: Cell<bool> = const { Cell::new(false) };
}

/// A thread for each core but the caller's. There are none if they cannot be started.
static HELPERS: LazyLock<Option<ThreadPool>> = LazyLock::new(|| {
    let count = thread::available_parallelism().map_or(1, usize::from).min(MOST_THREADS) - 1;
    let pool = ThreadPoolBuilder::new().num_threads(count).stack_size(STACK_BYTES);
    (count > 0).then(|| pool.start_handler(|_| HAS_ROOM.set(true)).build().ok())?
});
/// Work goes only to a helper that is idle, so that work within work never waits for itself.
static BUSY: AtomicUsize = AtomicUsize::new(0);

/// One idle core, until it is dropped.
struct Core;

impl Core {
    fn take(helpers: &ThreadPool) -> Option<Self> {
        let one_more = |busy: usize| (busy < helpers.current_num_threads()).then_some(busy + 1);
        BUSY.fetch_update(Relaxed, Relaxed, one_more).ok().map(|_| Self)
    }
}

impl Drop for Core {
    fn drop(&mut self) {
        BUSY.fetch_sub(1, Relaxed);
    }
}

/// `work` of each of `items`, in their order.
pub(crate) fn map<T: Send, R: Send>(
    items: impl IntoIterator<Item = T>,
    work: impl Fn(T) -> R + Sync,
) -> Vec<R> {
    let Some(helpers) = &*HELPERS else { return items.into_iter().map(work).collect() };
    let items = Vec::from_iter(items);
    let (count, results) = (items.len(), Mutex::new(Vec::new()));
    let waiting = Mutex::new(items.into_iter().enumerate());
    let share = &|| {
        let next = || waiting.lock().unwrap_or_else(PoisonError::into_inner).next();
        let own: Vec<_> = std::iter::from_fn(next).map(|(at, item)| (at, work(item))).collect();
        results.lock().unwrap_or_else(PoisonError::into_inner).extend(own);
    };
    helpers.in_place_scope(|scope| {
        for core in (1..count).map_while(|_| Core::take(helpers)) {
            scope.spawn(move |_| {
                share();
                drop(core);
            });
        }
        share();
    });
    let mut results = results.into_inner().unwrap_or_else(PoisonError::into_inner);
    results.sort_unstable_by_key(|(at, _)| *at);
    results.into_iter().map(|(_, result)| result).collect()
}

/// `work` of two items.
pub(crate) fn both<T: Send, R: Send>(items: [T; 2], work: impl Fn(T) -> R + Sync) -> [R; 2] {
    map(items, work).try_into().ok().expect("each item has a result")
}

/// Runs `task` on a large stack, since each column waits there for those that it reads.
pub(crate) fn with_room<T: Send>(task: impl FnOnce() -> Result<T> + Send) -> Result<T> {
    if HAS_ROOM.get() {
        return task();
    }
    thread::scope(|scope| {
        let thread = thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, || {
            HAS_ROOM.set(true);
            task()
        });
        let thread = thread.map_err(|cause| {
            Error::new(format!("cannot start computing: {cause}"), "free some memory")
        })?;
        thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}

#[cfg(test)]
mod tests {
    #[test]
    fn results_keep_the_order_of_their_items_even_in_nested_work() {
        let sums =
            super::map(0..200, |end| super::map(0..end, |item| item * 2).iter().sum::<usize>());
        assert_eq!(sums, Vec::from_iter((0..200).map(|end: usize| end * end.saturating_sub(1))));
    }
}
