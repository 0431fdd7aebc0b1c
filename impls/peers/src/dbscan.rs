//! DBSCAN as a careful user would write it on a library's radius search.

use bosky_core::{Clustering, Clusters, DisjointSets, Phases, Real, Result, Scene};
use rayon::prelude::*;

use crate::peer::{Tree, presorted};

pub(crate) fn dbscan<T: Real, const D: usize, Library: Tree<T, D>>(
    scene: Scene<T, D>,
    clustering: &Clustering,
    phases: &mut Phases,
) -> Result<Clusters> {
    let eps2 = clustering.squared_eps()?;
    let (points, order) = phases.time("sort", || presorted(&scene))?;
    let rows = order.rows();
    // Points go by their sorted places, so that their sets and flags are in cache too.
    let tree = phases.time("tree", || Library::build(&points, |at| at as u32))?;
    let each_point = || points.par_iter().enumerate().with_max_len(1 << 12);

    let mut is_core = Vec::new();
    if clustering.has_borders() {
        phases.time("cores", || {
            is_core.par_extend(each_point().map_init(Default::default, |scratch, (_, point)| {
                let mut neighbours = 0;
                tree.within(scratch, point, eps2, |_, _| neighbours += 1);
                neighbours >= clustering.min_pts
            }));
        });
    }
    let is_core = |at: u32| !clustering.has_borders() || is_core[at as usize];

    let sets = DisjointSets::new(points.len())?;
    let link = |scratch: &mut _, (at, point): (usize, &[T; D])| {
        let at = at as u32;
        if is_core(at) {
            return tree.within(scratch, point, eps2, |other, _| {
                if other < at && is_core(other) {
                    sets.union(at, other);
                }
            });
        }
        let mut nearest = None;
        tree.within(scratch, point, eps2, |other, distance2| {
            let candidate = (distance2.order_key(), rows[other as usize], other);
            if is_core(other) && nearest.is_none_or(|nearest| candidate < nearest) {
                nearest = Some(candidate);
            }
        });
        match nearest {
            Some((_, _, core)) => sets.attach(at, core),
            None => sets.exclude(at),
        }
    };
    phases.time("link", || each_point().for_each_init(Default::default, link));
    phases.time("label", || Clusters::from_sets(sets, rows, clustering))
}
