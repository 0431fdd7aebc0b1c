//! Pair counts by distance, and the two-point correlation.

use std::f64::consts::PI;

use bosky_core::{Error, Result, Space};

/// Bins of distance, each `(lo, hi]`. A first edge of 0 includes coincident pairs.
#[derive(Debug, Clone)]
pub struct Bins {
    edges: Vec<f64>,
}

impl Bins {
    /// Takes two or more edges that rise from 0 or above.
    pub fn new(edges: &[f64]) -> Result<Self> {
        let refuse = |cause: String| Err(Error::InvalidArgument(cause));
        if let Some(edge) = edges.iter().find(|edge| !(edge.is_finite() && **edge >= 0.0)) {
            return refuse(format!("a bin edge is {edge}; edges must be finite and 0 or more"));
        }
        if let Some([lo, hi]) = edges.array_windows().find(|[lo, hi]| lo >= hi) {
            return refuse(format!("the bin edge {hi} follows {lo}; edges must rise"));
        }
        if edges.len() < 2 {
            return refuse("one bin needs two edges, as in 0,1".into());
        }
        Ok(Self { edges: edges.to_vec() })
    }

    /// The edges, which are also the radii to count pairs within.
    pub fn edges(&self) -> &[f64] {
        &self.edges
    }

    /// The pairs in each bin, from the pairs `within` each edge.
    pub fn counts(&self, within: &[u64]) -> Vec<u64> {
        let below = |bin: usize| if self.edges[bin] == 0.0 { 0 } else { within[bin] };
        (1..self.edges.len()).map(|end| within[end] - below(end - 1)).collect()
    }

    /// The two-point correlation of each bin: its count over that of uniform points, less 1.
    ///
    /// `None` unless every axis is periodic. NaN for a bin that reaches past half the box, where
    /// a shell overlaps itself.
    pub fn correlation(
        &self,
        counts: &[u64],
        points: usize,
        space: &Space,
        dimension: usize,
    ) -> Result<Option<Vec<f64>>> {
        let sides: Vec<_> = space.axes(dimension)?.into_iter().map(|(_, side)| side).collect();
        let share = |radius: f64| {
            unit_ball(dimension) * sides.iter().map(|side| radius / side).product::<f64>()
        };
        let pairs = points as f64 * (points as f64 - 1.0) / 2.0;
        let excess = |(&[lo, hi], &count): (&[f64; 2], &u64)| match sides
            .iter()
            .all(|side| hi <= side / 2.0)
        {
            true => count as f64 / (pairs * (share(hi) - share(lo))) - 1.0,
            false => f64::NAN,
        };
        let periodic = sides.iter().all(|side| side.is_finite());
        Ok(periodic.then(|| self.edges.array_windows().zip(counts).map(excess).collect()))
    }
}

/// The volume of a ball of radius 1.
fn unit_ball(dimension: usize) -> f64 {
    match dimension {
        0 => 1.0,
        1 => 2.0,
        _ => unit_ball(dimension - 2) * 2.0 * PI / dimension as f64,
    }
}
