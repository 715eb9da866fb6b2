//! A thread pool with large stacks. No result depends on how many threads it has.
//!
//! A thread that waits for the pool runs other jobs meanwhile. So nothing here may be called while a
//! lock is held, or while a `LazyLock` is being filled.

use std::sync::LazyLock;
use std::thread;

use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuildError, ThreadPoolBuilder};

use crate::error::{Error, Result};

/// More threads would each hold a trial's tables, for little gain.
const MOST_THREADS: usize = 4;
/// Enough for the longest chain of columns that the limits on exhibits allow.
const STACK_BYTES: usize = 64 << 20;

static POOL: LazyLock<Result<ThreadPool, ThreadPoolBuildError>> = LazyLock::new(|| {
    let cores = thread::available_parallelism().map_or(1, usize::from);
    ThreadPoolBuilder::new().num_threads(cores.min(MOST_THREADS)).stack_size(STACK_BYTES).build()
});

/// `work` of each of `items`, in their order.
pub(crate) fn map<T: Send, R: Send>(
    items: impl IntoIterator<Item = T>,
    work: impl Fn(T) -> R + Sync,
) -> Vec<R> {
    let items = Vec::from_iter(items);
    match &*POOL {
        // One job for each item, since they are few and of very different sizes.
        Ok(pool) => pool.install(|| items.into_par_iter().with_max_len(1).map(&work).collect()),
        Err(_) => items.into_iter().map(work).collect(),
    }
}

/// `work` of two items.
pub(crate) fn both<T: Send, R: Send>(items: [T; 2], work: impl Fn(T) -> R + Sync) -> [R; 2] {
    let [first, second] = items;
    match &*POOL {
        Ok(pool) => pool.join(|| work(first), || work(second)).into(),
        Err(_) => [work(first), work(second)],
    }
}

/// Runs a deeply recursive `task`, for which the caller's stack may be too small.
pub(crate) fn with_large_stack<T: Send>(task: impl FnOnce() -> Result<T> + Send) -> Result<T> {
    match &*POOL {
        Ok(pool) => pool.install(task),
        Err(cause) => {
            Err(Error::new(format!("cannot start computing: {cause}"), "free some memory"))
        }
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn results_keep_the_order_of_their_items_even_in_nested_work() {
        let sums =
            super::map(0..200, |end| super::map(0..end, |item| item * 2).iter().sum::<usize>());
        assert_eq!(
            sums,
            (0..200).map(|end: usize| end * end.saturating_sub(1)).collect::<Vec<_>>()
        );
    }
}
