//! Narrows a halo down to the members that could be the deepest.
//!
//! Each round estimates the depth of every candidate, with a bound on the error. Those that
//! cannot reach a depth already proved drop out, and the next round is finer. The last is exact.

use bosky_core::Bounds;
use rayon::prelude::*;

use super::sources::{Field, Particle, Sources};
use super::tree::Tree;

/// The error allowed to one node in each round, as a share of the deepest depth known.
const TOLERANCES: [f64; 5] = [2e-2, 1e-3, 5e-5, 2e-6, 1e-8];
/// So few candidates are summed exactly at once.
const FEW: usize = 4;
/// Covers the rounding of the sums, and keeps ties in.
const SLACK: f64 = 1e-9;

/// The row and exact depth of the deepest members, and of some others.
pub(super) fn deepest(halo: Vec<Particle>, field: &Field) -> Vec<(u32, f64)> {
    let tree = Tree::new(halo);
    let everything = Sources::of(&tree.particles);
    // Candidates stay grouped by leaf, so that neighbours share a walk through the tree.
    let mut groups: Vec<Vec<Particle>> =
        tree.leaves().map(|leaf| tree.particles[leaf.members.clone()].to_vec()).collect();
    let densest = tree.leaves().min_by(|a, b| a.bounds.extent().total_cmp(&b.bounds.extent()));
    let mut proved =
        densest.map_or(0.0, |leaf| field.depth(&tree.particles[leaf.members.start], &everything));

    for tolerance in TOLERANCES {
        if groups.iter().map(Vec::len).sum::<usize>() <= FEW {
            break;
        }
        let estimates = estimate(&tree, field, &groups, tolerance * proved);
        let all = groups
            .iter()
            .zip(&estimates)
            .flat_map(|(group, estimate)| group.iter().zip(&estimate.depths));
        if let Some((likeliest, _)) = all.max_by(|a, b| a.1.total_cmp(b.1)) {
            proved = proved.max(field.depth(likeliest, &everything));
        }
        for (group, Estimate { depths, error }) in groups.iter_mut().zip(estimates) {
            let mut could_win =
                depths.into_iter().map(|depth| depth + error >= proved * (1.0 - SLACK));
            group.retain(|_| could_win.next() == Some(true));
        }
        groups.retain(|group| !group.is_empty());
    }

    // Through the tree even now, since it takes duplicates as one.
    let depths = estimate(&tree, field, &groups, 0.0).into_iter().flat_map(|exact| exact.depths);
    groups.iter().flatten().map(|candidate| candidate.row).zip(depths).collect()
}

struct Estimate {
    depths: Vec<f64>,
    /// No depth is off by more.
    error: f64,
}

fn estimate(tree: &Tree, field: &Field, groups: &[Vec<Particle>], tolerance: f64) -> Vec<Estimate> {
    let estimate = |sources: &mut Sources, group: &Vec<Particle>| {
        let targets = Bounds::around(group.iter().map(|target| target.at));
        let error = tree.gather(&targets, field, tolerance, sources);
        Estimate {
            depths: group.iter().map(|target| field.depth(target, sources)).collect(),
            error,
        }
    };
    groups.par_iter().with_min_len(4).map_init(Sources::default, estimate).collect()
}
