//! The Zel'dovich displacement of a Gaussian density field, on a periodic grid.

use std::f64::consts::TAU;

use rayon::prelude::*;

use super::{Body, HUBBLE_RATE, OMEGA_MATTER};
use crate::generators::random::Random;

/// The root mean square of the linear density contrast. Above 1, sheets and filaments form.
const CONTRAST: f64 = 1.5;
const SHORTEST_WAVE: f64 = 3.0;
/// Bounds the grid in very large boxes, whose shortest wave is then longer.
const MAX_HARMONIC: usize = 32;
const NODES_PER_WAVE: usize = 4;

type Complex = [f64; 2];

pub(super) struct Field {
    side: f64,
    nodes: usize,
    displacements: Vec<[f32; 3]>,
    velocity_per_displacement: f64,
}

impl Field {
    pub(super) fn new(side: f64, growth: f64, random: Random) -> Self {
        let harmonics = ((side / SHORTEST_WAVE).ceil() as usize).min(MAX_HARMONIC);
        let nodes = NODES_PER_WAVE * harmonics;
        let [x, y, z] = spectrum(side, harmonics, random).map(|mut values| {
            for _axis in 0..3 {
                values = synthesise_last_axis(&values, harmonics, nodes);
            }
            values
        });
        let displacements =
            (0..x.len()).map(|i| [&x, &y, &z].map(|v| (growth * v[i][0]) as f32)).collect();
        let growth_rate = libm::pow(OMEGA_MATTER, 0.55);
        Self { side, nodes, displacements, velocity_per_displacement: HUBBLE_RATE * growth_rate }
    }

    /// A body that started at a uniformly random place. It may have left the box.
    pub(super) fn tracer(&self, random: &mut Random) -> Body {
        let start = [(); 3].map(|()| random.unit());
        let moved = self.interpolate(start);
        Body {
            position: std::array::from_fn(|axis| start[axis] * self.side + moved[axis]),
            velocity: moved.map(|distance| distance * self.velocity_per_displacement),
        }
    }

    /// Trilinear, at a place given in fractions of the side.
    fn interpolate(&self, place: [f64; 3]) -> [f64; 3] {
        let [xs, ys, zs] = place.map(|fraction| {
            let scaled = fraction * self.nodes as f64;
            let below = scaled as usize;
            let above = if below + 1 == self.nodes { 0 } else { below + 1 };
            let weight = scaled - below as f64;
            [(below, 1.0 - weight), (above, weight)]
        });
        let mut sum = [0.0; 3];
        for corner in 0..8 {
            let ((x, wx), (y, wy), (z, wz)) =
                (xs[corner >> 2], ys[corner >> 1 & 1], zs[corner & 1]);
            let displacement = self.displacements[(x * self.nodes + y) * self.nodes + z];
            for axis in 0..3 {
                sum[axis] += wx * wy * wz * f64::from(displacement[axis]);
            }
        }
        sum
    }
}

/// The Fourier coefficients of each component of the displacement, for a density whose power
/// falls as 1 / k^2. Each index runs from `-harmonics` to `harmonics`.
fn spectrum(side: f64, harmonics: usize, mut random: Random) -> [Vec<Complex>; 3] {
    let width = 2 * harmonics + 1;
    let mut components = [(); 3].map(|()| vec![[0.0; 2]; width.pow(3)]);
    let mut variance = 0.0;
    for index in 0..width.pow(3) {
        let wave = [index / width / width, index / width % width, index % width]
            .map(|i| i as f64 - harmonics as f64);
        let square = wave.iter().map(|k| k * k).sum::<f64>();
        if square == 0.0 || square > (harmonics * harmonics) as f64 {
            continue;
        }
        variance += 1.0 / square;
        let density = [(); 2].map(|()| random.normal() / square.sqrt());
        for axis in 0..3 {
            components[axis][index] = density.map(|part| part * wave[axis] / square);
        }
    }
    let scale = CONTRAST / variance.sqrt() * side / TAU;
    components.iter_mut().flatten().flatten().for_each(|part| *part *= scale);
    components
}

/// Sums the Fourier series along the last axis, and makes that axis the first.
///
/// Not an FFT crate: those choose their kernels, and so their rounding, by processor.
fn synthesise_last_axis(coefficients: &[Complex], harmonics: usize, nodes: usize) -> Vec<Complex> {
    let width = 2 * harmonics + 1;
    let lines = coefficients.len() / width;
    let mut values = vec![[0.0; 2]; nodes * lines];
    values.par_chunks_mut(lines).enumerate().for_each(|(node, sums)| {
        let angle = |i: usize| TAU * (i as f64 - harmonics as f64) * node as f64 / nodes as f64;
        let turns: Vec<_> = (0..width).map(|i| libm::sincos(angle(i))).collect();
        for (sum, line) in sums.iter_mut().zip(coefficients.chunks_exact(width)) {
            *sum = line.iter().zip(&turns).fold([0.0; 2], |sum, ([re, im], (sin, cos))| {
                [sum[0] + (re * cos - im * sin), sum[1] + (re * sin + im * cos)]
            });
        }
    });
    values
}
