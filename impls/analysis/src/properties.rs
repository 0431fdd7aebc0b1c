use std::array;

use bosky_core::{Bounds, Error, Lists, Metric, Real, Result};
use rayon::prelude::*;

use crate::Particles;

/// What is known of one halo.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Halo {
    /// The number of members.
    pub size: u32,
    /// Their total mass.
    pub mass: f64,
    /// The centre of mass, inside the box.
    pub centre: [f64; 3],
    /// The distance from the centre of mass to the farthest member.
    pub radius: f64,
    /// The halo spans over half the box, so its centre and radius depend on where it is cut.
    pub ambiguous: bool,
}

/// The properties of each halo, given its rising `members`.
pub fn catalogue<T: Real>(particles: &Particles<T>, members: &Lists<u32>) -> Result<Vec<Halo>> {
    let halos: Vec<_> = (0..members.len())
        .into_par_iter()
        .with_max_len(16)
        .map(|halo| describe(particles, &members[halo]))
        .collect();
    halos.into_iter().collect()
}

fn describe<T: Real>(particles: &Particles<T>, rows: &[u32]) -> Result<Halo> {
    let Metric { origin, side, wraps } = particles.metric;
    let metric = Metric { origin: origin.map(T::to_f64), side: side.map(T::to_f64), wraps };
    let points: Vec<_> = rows.iter().map(|&row| particles.position(row).map(T::to_f64)).collect();
    let masses: Vec<_> = rows.iter().map(|&row| (particles.mass)(row as usize)).collect();
    if let Some(at) = masses.iter().position(|mass| !(mass.is_finite() && *mass >= 0.0)) {
        return Err(Error::InvalidArgument(format!(
            "row {} has the mass {}; masses must be finite and 0 or more",
            rows[at], masses[at]
        )));
    }

    let mass: f64 = masses.iter().sum();
    let (mut moment, mut span) = ([0.0; 3], Bounds::<f64, 3>::empty());
    for (point, &own) in points.iter().zip(&masses) {
        let offset = nearest_offset(&metric, &points[0], point);
        // Massless tracers count alike.
        let weight = if mass > 0.0 { own / mass } else { 1.0 / rows.len() as f64 };
        (0..3).for_each(|axis| moment[axis] += weight * offset[axis]);
        span = span.union(Bounds::at(offset));
    }
    let centre = metric.wrap(array::from_fn(|axis| points[0][axis] + moment[axis]));
    Ok(Halo {
        size: rows.len() as u32,
        mass,
        centre,
        radius: points
            .iter()
            .map(|point| metric.distance2(&centre, point))
            .fold(0.0, f64::max)
            .sqrt(),
        ambiguous: (0..3).any(|axis| span.sides()[axis] > metric.side[axis] / 2.0),
    })
}

/// From `from` to the nearest image of `to`.
fn nearest_offset(metric: &Metric<f64, 3>, from: &[f64; 3], to: &[f64; 3]) -> [f64; 3] {
    array::from_fn(|axis| {
        let (offset, side) = (to[axis] - from[axis], metric.side[axis]);
        if offset.abs() > side / 2.0 { offset - side.copysign(offset) } else { offset }
    })
}
