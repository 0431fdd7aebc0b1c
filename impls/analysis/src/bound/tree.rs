//! A k-d tree of one halo, whose nodes stand in for their particles with a bounded error.

use std::array;
use std::ops::Range;

use bosky_core::Bounds;

use super::rough::Units;
use super::sources::{Field, Particle, Sources};

/// The most particles in a leaf.
const LEAF: usize = 64;
/// Smaller subtrees are built on one thread.
const SHARED: usize = 1 << 12;

#[derive(Clone)]
pub(super) struct Node {
    pub bounds: Bounds<f64, 3>,
    pub members: Range<usize>,
    centre: [f64; 3],
    mass: f64,
    /// The sum of mass times squared distance from the centre of mass.
    moment: f64,
    /// Whether its mass, if any, is all exactly at its centre.
    is_point: bool,
    /// The nodes in its subtree, which follow it. A leaf has 1.
    size: usize,
}

pub(super) struct Tree {
    /// In the order of the leaves.
    pub particles: Vec<Particle>,
    /// Each node before its two subtrees.
    nodes: Vec<Node>,
    /// How far rounding can have moved a centre of mass.
    drift: f64,
}

impl Tree {
    pub fn new(mut particles: Vec<Particle>) -> Self {
        let count = 2 * particles.len().div_ceil(LEAF).next_power_of_two() - 1;
        let blank = Node {
            bounds: Bounds::empty(),
            members: 0..0,
            centre: [0.0; 3],
            mass: 0.0,
            moment: 0.0,
            is_point: true,
            size: 1,
        };
        let mut nodes = vec![blank; count];
        let bounds = Bounds::around(particles.iter().map(|particle| particle.at));
        build(&mut nodes, &mut particles, 0, bounds);
        let largest =
            bounds.lo.iter().chain(&bounds.hi).fold(0.0, |largest: f64, x| largest.max(x.abs()));
        Self { particles, nodes, drift: 128.0 * f64::EPSILON * largest }
    }

    pub fn units(&self) -> Units {
        Units { length: self.nodes[0].bounds.extent(), mass: self.nodes[0].mass }
    }

    pub fn leaves(&self) -> impl Iterator<Item = &Node> {
        self.nodes.iter().filter(|node| node.size == 1)
    }

    /// Fills `sources` with what acts on any point in `targets`, using a node for its particles
    /// wherever that errs by at most `tolerance`. Returns how far the true depth can exceed theirs.
    pub fn gather(
        &self,
        targets: &Bounds<f64, 3>,
        field: &Field,
        tolerance: f64,
        sources: &mut Sources,
    ) -> f64 {
        sources.clear();
        let (mut at, mut total_error) = (0, 0.0);
        while let Some(node) = self.nodes.get(at) {
            if let Some(error) = self.error(node, targets, field, tolerance) {
                sources.push(node.centre, node.mass);
                total_error += error;
                at += node.size;
                continue;
            }
            if node.size == 1 {
                self.particles[node.members.clone()]
                    .iter()
                    .for_each(|member| sources.push(member.at, member.mass));
            }
            at += 1;
        }
        total_error
    }

    /// How far the depth from `node` can exceed that of its mass at its centre, if that is
    /// about `tolerance` or less.
    #[inline(always)]
    fn error(
        &self,
        node: &Node,
        targets: &Bounds<f64, 3>,
        field: &Field,
        tolerance: f64,
    ) -> Option<f64> {
        if node.is_point {
            return Some(0.0);
        }
        let (metric, softening2) = (&field.metric, field.softening * field.softening);
        let gap2 = metric.gap2(&node.bounds, targets);
        if gap2 == 0.0 {
            return None;
        }
        let nearest2 = gap2 + softening2;
        if metric.wraps && straddles_half_way(&node.bounds, targets, field) {
            let farthest2 = metric.reach2(&node.bounds, targets) + softening2;
            let error = node.mass * (1.0 / nearest2.sqrt() - 1.0 / farthest2.sqrt());
            return (error < tolerance).then_some(error);
        }
        // Take a particle at y from the centre of mass, and a target at d from that centre and r
        // from the particle. 1/r exceeds its first-order expansion by at most y^2 / (d^2 r), and
        // the first-order terms of all particles cancel, but for rounding.
        let spread = node.moment / (metric.gap2(&Bounds::at(node.centre), targets) + softening2);
        (spread * spread < tolerance * tolerance * nearest2).then(|| {
            let inverse = 1.0 / nearest2.sqrt();
            (spread + node.mass * self.drift * inverse) * inverse
        })
    }
}

/// Whether some pairs across `a` and `b` are nearest through a face and others are not, so that
/// the distance is not smooth.
#[inline(always)]
fn straddles_half_way(a: &Bounds<f64, 3>, b: &Bounds<f64, 3>, field: &Field) -> bool {
    (0..3).any(|axis| {
        let (up, down) = (a.hi[axis] - b.lo[axis], b.hi[axis] - a.lo[axis]);
        let half = field.metric.side[axis] / 2.0;
        up.max(down) >= half && -up.min(down) <= half
    })
}

/// Halves `particles`, which lie in `cell` and start at `first`, until `nodes` is full.
fn build(nodes: &mut [Node], particles: &mut [Particle], first: usize, cell: Bounds<f64, 3>) {
    let (members, size) = (first..first + particles.len(), nodes.len());
    let Some((node, below)) = nodes.split_first_mut() else { return };
    if below.is_empty() {
        let bounds = Bounds::around(particles.iter().map(|particle| particle.at));
        *node = combine(
            bounds,
            members,
            size,
            particles.iter().map(|particle| (particle.at, particle.mass, 0.0)),
        );
        return;
    }
    let sides = cell.sides();
    let axis = (1..3).fold(0, |best, axis| if sides[axis] > sides[best] { axis } else { best });
    let (middle, shared) = (particles.len() / 2, particles.len() > SHARED);
    let cut =
        particles.select_nth_unstable_by(middle, |a, b| a.at[axis].total_cmp(&b.at[axis])).1.at
            [axis];
    let ((low_nodes, high_nodes), (low, high)) =
        (below.split_at_mut(size / 2), particles.split_at_mut(middle));
    let (mut low_cell, mut high_cell) = (cell, cell);
    (low_cell.hi[axis], high_cell.lo[axis]) = (cut, cut);
    let mut build_low = || build(low_nodes, low, first, low_cell);
    let mut build_high = || build(high_nodes, high, first + middle, high_cell);
    if shared {
        rayon::join(build_low, build_high);
    } else {
        build_low();
        build_high();
    }
    let children = [&low_nodes[0], &high_nodes[0]];
    let parts = children.into_iter().map(|child| (child.centre, child.mass, child.moment));
    *node = combine(children[0].bounds.union(children[1].bounds), members, size, parts);
}

/// The node of some `parts`, each a centre, a mass and a moment.
fn combine(
    bounds: Bounds<f64, 3>,
    members: Range<usize>,
    size: usize,
    parts: impl Iterator<Item = ([f64; 3], f64, f64)> + Clone,
) -> Node {
    let mass: f64 = parts.clone().map(|(_, mass, _)| mass).sum();
    // From the corner, so that a node of duplicates has its centre exactly on them.
    let centre: [f64; 3] = array::from_fn(|axis| {
        let offset: f64 =
            parts.clone().map(|(at, mass, _)| mass * (at[axis] - bounds.lo[axis])).sum();
        (bounds.lo[axis] + if mass > 0.0 { offset / mass } else { 0.0 }).min(bounds.hi[axis])
    });
    let distance2 =
        |at: [f64; 3]| (0..3).map(|axis| (at[axis] - centre[axis]).powi(2)).sum::<f64>();
    let moment = parts.map(|(at, mass, moment)| moment + mass * distance2(at)).sum();
    Node {
        bounds,
        members,
        centre,
        mass,
        moment,
        is_point: bounds.lo == bounds.hi || mass == 0.0,
        size,
    }
}
