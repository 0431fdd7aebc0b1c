//! rstar's R*-tree.

use bosky_core::{Real, Result, memory};
use rayon::prelude::*;
use rstar::primitives::GeomWithData;
use rstar::{PointDistance, RStarInsertionStrategy, RTree, RTreeNum, RTreeParams};

use crate::peer::{Engines, Tree, engine};

/// The most children of an rstar node.
#[derive(Debug, Clone, Copy)]
pub enum RstarNodes {
    /// rstar's default.
    Of6,
    /// A shallower tree.
    Of12,
    /// X
    Of24,
}

/// rstar, bulk loaded. It has no parallel build.
pub fn rstar(nodes: RstarNodes) -> Engines {
    match nodes {
        RstarNodes::Of6 => with_nodes_of::<6>(),
        RstarNodes::Of12 => with_nodes_of::<12>(),
        RstarNodes::Of24 => with_nodes_of::<24>(),
    }
}

fn with_nodes_of<const MAX: usize>() -> Engines {
    (
        engine::<f32, Rstar<_, 2, MAX>, Rstar<_, 3, MAX>>(),
        engine::<f64, Rstar<_, 2, MAX>, Rstar<_, 3, MAX>>(),
    )
}

type Rstar<T, const D: usize, const MAX: usize> = RTree<GeomWithData<[T; D], u32>, Children<MAX>>;

struct Children<const MAX: usize>;

impl<const MAX: usize> RTreeParams for Children<MAX> {
    const MIN_SIZE: usize = MAX / 2;
    const MAX_SIZE: usize = MAX;
    const REINSERTION_COUNT: usize = MAX / 3;
    type DefaultInsertionStrategy = RStarInsertionStrategy;
}

impl<T: Real + RTreeNum, const D: usize, const MAX: usize> Tree<T, D> for Rstar<T, D, MAX> {
    type Scratch = ();

    fn build(points: &[[T; D]]) -> Result<Self> {
        let mut entries = memory::with_capacity("points", points.len())?;
        let entry = |(row, &point)| GeomWithData::new(point, row as u32);
        entries.par_extend(points.par_iter().enumerate().map(entry));
        Ok(Self::bulk_load_with_params(entries))
    }

    #[inline]
    fn within(&self, (): &mut (), query: &[T; D], radius2: T, mut visit: impl FnMut(u32, T)) {
        self.locate_within_distance(*query, radius2)
            .for_each(|hit| visit(hit.data, hit.distance_2(query)));
    }

    #[inline]
    fn nearest(&self, (): &mut (), query: &[T; D], k: usize) -> impl Iterator<Item = (u32, T)> {
        let hits = self.nearest_neighbor_iter_with_distance_2(*query);
        hits.take(k).map(|(hit, distance2)| (hit.data, distance2))
    }
}
