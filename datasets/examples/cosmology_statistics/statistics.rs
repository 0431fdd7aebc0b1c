//! The clustering figures that `cosmology` is tuned to, measured without any engine.

use bosky_core::DisjointSets;
use bosky_datasets::{COSMOLOGY_EPS, Snapshot};
use rayon::prelude::*;

const CELL_SIDE: f32 = 0.081;

#[derive(Debug)]
pub struct Statistics {
    /// Points in friends-of-friends groups of two or more.
    pub percent_grouped: f64,
    pub groups_per_hundred: f64,
    /// Points that have another in their cell.
    pub percent_sharing: f64,
    pub fullest_cell: usize,
}

impl Statistics {
    pub const HACC: Self = Self {
        percent_grouped: 64.0,
        groups_per_hundred: 7.5,
        percent_sharing: 64.0,
        fullest_cell: 3569,
    };

    pub fn of(snapshot: &Snapshot) -> Result<Self, Box<dyn std::error::Error>> {
        let coordinates = snapshot.positions.coordinates().as_slice::<f32>().ok_or("not f32")?;
        let side = snapshot.periodic_box.as_ref().ok_or("no box")?.sides[0] as f32;
        let points = coordinates.as_chunks().0;
        let groups = shared(group_of_each(points.to_vec(), side, COSMOLOGY_EPS as f32)?);
        let cells = shared(points.iter().map(|p| p.map(|x| (x / CELL_SIDE) as u32)).collect());
        let percent = |count: usize| 100.0 * count as f64 / points.len() as f64;
        Ok(Self {
            percent_grouped: percent(groups.iter().sum()),
            groups_per_hundred: percent(groups.len()),
            percent_sharing: percent(cells.iter().sum()),
            fullest_cell: cells.into_iter().max().unwrap_or(points.len().min(1)),
        })
    }
}

/// The number of copies of each key that has several.
fn shared<K: Ord + Send>(mut keys: Vec<K>) -> Vec<usize> {
    keys.par_sort_unstable();
    keys.chunk_by(K::eq).map(<[K]>::len).filter(|&copies| copies > 1).collect()
}

/// Periodic friends-of-friends on a grid of columns, each sorted along z.
fn group_of_each(mut points: Vec<[f32; 3]>, side: f32, eps: f32) -> bosky_core::Result<Vec<u32>> {
    // Wider than eps, so that rounding cannot hide a friend.
    let reach = 1.01 * eps;
    let across = ((side / reach) as usize).max(1);
    let column = |p: &[f32; 3], [dx, dy]: [usize; 2]| {
        let index = |x: f32, step| ((x / side * across as f32) as usize + step) % across;
        index(p[0], dx) * across + index(p[1], dy)
    };
    points.par_sort_unstable_by_key(|p| (column(p, [0, 0]), p[2].to_bits()));
    let start = |index| points.partition_point(|p| column(p, [0, 0]) < index);
    let starts: Vec<_> = (0..=across * across).into_par_iter().map(start).collect();
    let are_friends = |a: &[f32; 3], b: &[f32; 3]| {
        let gaps = [0, 1, 2].map(|axis| (a[axis] - b[axis]).abs()).map(|d| d.min(side - d));
        gaps.iter().map(|d| d * d).sum::<f32>() <= eps * eps
    };

    let sets = DisjointSets::new(points.len())?;
    points.par_iter().enumerate().for_each(|(row, point)| {
        for step in [[0, 0], [0, 1], [1, across - 1], [1, 0], [1, 1]] {
            let index = column(point, step);
            let (first, end) = (starts[index], starts[index + 1]);
            for z in [point[2] - side, point[2], point[2] + side] {
                let low = first + points[first..end].partition_point(|p| p[2] < z - reach);
                for other in (low..end).take_while(|&other| points[other][2] <= z + reach) {
                    if are_friends(point, &points[other]) {
                        sets.union(row as u32, other as u32);
                    }
                }
            }
        }
    });
    Ok((0..points.len() as u32).map(|row| sets.find(row)).collect())
}
