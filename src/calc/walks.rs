//! Graph walks, over any kind of node. None recurses, so a long chain cannot overflow the stack.
//!
//! A graph is given by a closure that appends a node's successors to a list. For a formula, its
//! successors are the cells or columns that it reads.

use std::hash::Hash;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

/// Breadth-first search: `roots` and every node that they lead to, nearest first.
pub(crate) fn reachable<N: Copy + Eq + Hash>(
    roots: impl IntoIterator<Item = N>,
    mut successors: impl FnMut(N, &mut Vec<N>),
) -> IndexSet<N, FxBuildHasher> {
    let mut reached = IndexSet::from_iter(roots);
    let mut found = Vec::new();
    let mut next = 0;
    while let Some(&node) = reached.get_index(next) {
        successors(node, &mut found);
        reached.extend(found.drain(..));
        next += 1;
    }
    reached
}

/// How far a depth-first search has got with one node.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Visit {
    #[default]
    New,
    /// It is on the path from the root to the node at hand.
    Open,
    Done,
}

/// Where a search keeps each node's [`Visit`]. A large graph can use something denser than a map.
pub(crate) trait Visits<N> {
    fn of(&mut self, node: N) -> &mut Visit;
}

impl<N: Eq + Hash> Visits<N> for FxHashMap<N, Visit> {
    fn of(&mut self, node: N) -> &mut Visit {
        self.entry(node).or_default()
    }
}

/// Topological sort by depth-first search: each node comes after all of its successors.
///
/// When an edge leads back to a node on the current path, `on_cycle` gets that path and the node.
/// If it returns `Ok`, the edge is ignored. Either closure can stop the search with an error.
pub(crate) fn postorder<N: Copy, E>(
    roots: impl IntoIterator<Item = N>,
    mut visits: impl Visits<N>,
    mut successors: impl FnMut(N, &mut Vec<N>) -> Result<(), E>,
    mut on_cycle: impl FnMut(&[N], N) -> Result<(), E>,
) -> Result<Vec<N>, E> {
    enum Step<N> {
        Enter(N),
        Leave,
    }
    let mut order = Vec::new();
    let mut path = Vec::new();
    let mut stack = Vec::new();
    let mut found = Vec::new();
    for root in roots {
        stack.push(Step::Enter(root));
        while let Some(step) = stack.pop() {
            let Step::Enter(node) = step else {
                if let Some(node) = path.pop() {
                    *visits.of(node) = Visit::Done;
                    order.push(node);
                }
                continue;
            };
            match *visits.of(node) {
                Visit::Done => {}
                Visit::Open => on_cycle(&path, node)?,
                Visit::New => {
                    *visits.of(node) = Visit::Open;
                    path.push(node);
                    stack.push(Step::Leave);
                    successors(node, &mut found)?;
                    found.retain(|&next| *visits.of(next) != Visit::Done);
                    stack.extend(found.drain(..).map(Step::Enter));
                }
            }
        }
    }
    Ok(order)
}

/// The part of `path` from `node` on, which is the cycle that an edge back to `node` closes.
pub(crate) fn cycle_from<N: PartialEq>(path: &[N], node: N) -> &[N] {
    &path[path.iter().position(|on_path| *on_path == node).unwrap_or(0)..]
}

/// Why [`on_demand`] stopped.
pub(crate) enum Halt<N, E> {
    Failed(E),
    /// Each of these waits for the next, and the last for the first.
    Cycle(Vec<N>),
}

/// Demand-driven evaluation, for nodes whose successors are known only as others get their values.
///
/// `attempt` is told which nodes are still pending. It either evaluates its node and returns nothing,
/// or returns the pending nodes that must come first. It is then tried again after those.
pub(crate) fn on_demand<N: Copy + Eq + Hash, E>(
    nodes: &[N],
    mut attempt: impl FnMut(N, &dyn Fn(N) -> bool) -> Result<Vec<N>, E>,
) -> Result<(), Halt<N, E>> {
    let mut pending: FxHashMap<N, Visit> = nodes.iter().map(|&node| (node, Visit::New)).collect();
    let mut path = Vec::new();
    let mut stack: Vec<_> = nodes.iter().rev().copied().collect();
    while let Some(&node) = stack.last() {
        let Some(&visit) = pending.get(&node) else {
            stack.pop();
            continue;
        };
        if visit == Visit::New {
            pending.insert(node, Visit::Open);
            path.push(node);
        }
        let awaited = attempt(node, &|other| pending.contains_key(&other)).map_err(Halt::Failed)?;
        if let Some(&first) = awaited.iter().find(|other| pending.get(other) == Some(&Visit::Open))
        {
            return Err(Halt::Cycle(cycle_from(&path, first).to_vec()));
        }
        if awaited.is_empty() {
            pending.remove(&node);
            path.pop();
        }
        stack.extend(awaited);
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    /// 0 reads 1 and 2, which both read 3.
    const DIAMOND: [&[usize]; 4] = [&[1, 2], &[3], &[3], &[]];
    /// 0 reads 1, and 1 and 2 read each other.
    const LOOP: [&[usize]; 3] = [&[1], &[2], &[1]];

    fn sorted(graph: &[&[usize]]) -> Result<Vec<usize>, Vec<usize>> {
        let successors = |node: usize, found: &mut Vec<usize>| {
            found.extend(graph[node]);
            Ok(())
        };
        postorder([0], FxHashMap::default(), successors, |path, node| {
            Err(cycle_from(path, node).into())
        })
    }

    fn demanded(graph: &[&[usize]]) -> Result<Vec<usize>, Vec<usize>> {
        let mut order = Vec::new();
        let outcome = on_demand(&(0..graph.len()).collect::<Vec<_>>(), |node, is_pending| {
            let awaited: Vec<_> =
                graph[node].iter().copied().filter(|&next| is_pending(next)).collect();
            order.extend(awaited.is_empty().then_some(node));
            Ok::<_, ()>(awaited)
        });
        match outcome {
            Err(Halt::Cycle(nodes)) => Err(nodes),
            _ => Ok(order),
        }
    }

    #[test]
    fn each_node_comes_once_and_after_what_it_reads() {
        assert_eq!(sorted(&DIAMOND), Ok(vec![3, 2, 1, 0]));
        assert_eq!(demanded(&DIAMOND), Ok(vec![3, 2, 1, 0]));
        let reached = reachable([0], |node: usize, found| found.extend(DIAMOND[node]));
        assert_eq!(Vec::from_iter(reached), [0, 1, 2, 3]);
    }

    #[test]
    fn a_cycle_is_named_without_the_path_that_led_to_it() {
        assert_eq!(sorted(&LOOP), Err(vec![1, 2]));
        assert_eq!(demanded(&LOOP), Err(vec![1, 2]));
    }
}
