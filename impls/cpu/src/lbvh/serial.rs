//! The baseline: the disjoint-set DBSCAN of Patwary and others (2012), on one thread.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use bosky_core::{Clustering, Clusters, DisjointSets, Error, Phases, Real, Result, memory};

use super::bvh::Bvh;
use super::dbscan::{Cores, Runs, finish};

pub(super) fn on_one_thread<R: Send>(work: impl FnOnce() -> Result<R> + Send) -> Result<R> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build();
    pool.map_err(|error| Error::EngineFailed(format!("cannot start a thread: {error}")))?
        .install(work)
}

/// Each point finds its neighbours once. If it is core, it joins those already known to be.
pub(super) fn cluster<T: Real, const D: usize>(
    tree: &Bvh<T, D, [T; D]>,
    eps2: T,
    clustering: &Clustering,
    phases: &mut Phases,
) -> Result<Clusters> {
    let points = tree.leaves.len();
    let order = phases.time("sort", || tree.order())?;
    let (marks, sets) =
        (memory::zeroed::<AtomicBool>("core flags", points)?, DisjointSets::new(points)?);
    phases.time("link", || {
        let mut neighbours = Vec::new();
        for at in (0..points).map(|at| order.as_ref().map_or(at as u32, |order| order.rows()[at])) {
            neighbours.clear();
            tree.for_each_neighbour(at, eps2, |other, _| {
                neighbours.push(other);
                ControlFlow::Continue(())
            });
            if neighbours.len() >= clustering.min_pts {
                let cores = neighbours.iter().filter(|&&other| marks[other as usize].load(Relaxed));
                cores.for_each(|&core| sets.union(at, core));
                marks[at as usize].store(true, Relaxed);
            }
        }
    });
    finish(tree, order.as_ref(), eps2, (Cores::Marked(marks), sets), clustering, phases)
}
