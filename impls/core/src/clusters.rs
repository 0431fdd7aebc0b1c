use std::sync::atomic::{AtomicI32, AtomicU32, Ordering::Relaxed};

use rayon::prelude::*;

use crate::{DisjointSets, Error, Real, Result, memory, squared_radius};

/// What DBSCAN is asked to find. Friends-of-friends is `min_pts = 2`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Clustering {
    /// Points at most this far apart are neighbours.
    pub eps: f64,
    /// A core point has at least this many neighbours, itself included.
    pub min_pts: usize,
    /// Members of smaller clusters are labelled as noise.
    pub min_size: usize,
}

impl Clustering {
    /// Checks the parameters, and gives `eps` squared in the working precision.
    pub fn squared_eps<T: Real>(&self) -> Result<T> {
        if self.min_pts == 0 {
            return Err(Error::InvalidArgument("min_pts is 0; it must be at least 1".into()));
        }
        squared_radius(self.eps)
    }

    /// Whether core points must be told from others. Up to `min_pts = 2`, every point that has
    /// a neighbour is core, so clusters are just connected components.
    pub fn has_borders(&self) -> bool {
        self.min_pts > 2
    }

    /// The fewest members that make a set a cluster.
    fn smallest(&self) -> usize {
        self.min_size.max(if self.min_pts == 2 { 2 } else { 1 })
    }
}

/// The cluster of each point.
///
/// Clusters are numbered from 0 by falling size, then by lowest member row, so the labels are
/// the same on every engine and thread count.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Clusters {
    labels: Vec<i32>,
    sizes: Vec<u32>,
}

/// A set on its way to being a cluster.
#[derive(Clone, Copy)]
struct Found {
    root: u32,
    size: u32,
    lowest_row: u32,
}

const CHUNK: usize = 1 << 14;

impl Clusters {
    /// The label of each point, in input order; -1 for noise.
    pub fn labels(&self) -> &[i32] {
        &self.labels
    }

    /// The number of members of each cluster, largest first.
    pub fn sizes(&self) -> &[u32] {
        &self.sizes
    }

    /// The labels, without a copy.
    pub fn into_labels(self) -> Vec<i32> {
        self.labels
    }

    /// Numbers the sets that are large enough. Element `i` of `sets` is the point `rows[i]`.
    ///
    /// The order of the elements is free, but a spatial one keeps the work in cache.
    #[doc(hidden)]
    pub fn from_sets(sets: DisjointSets, rows: &[u32], clustering: &Clustering) -> Result<Self> {
        let roots = sets.into_roots();
        let mut found = large_sets(&roots, rows, clustering.smallest())?;
        found
            .par_sort_unstable_by_key(|set| u64::from(!set.size) << 32 | u64::from(set.lowest_row));

        // One more than the label, so that zeroed memory means noise.
        let numbers: Vec<AtomicI32> = memory::zeroed("labels", roots.len())?;
        found.par_iter().enumerate().with_min_len(CHUNK).for_each(|(label, set)| {
            numbers[set.root as usize].store(label as i32 + 1, Relaxed);
        });
        let labels: Vec<AtomicI32> = memory::zeroed("labels", roots.len())?;
        roots.par_iter().zip(rows).with_min_len(CHUNK).for_each(|(&root, &row)| {
            let number = numbers.get(root as usize).map_or(0, |number| number.load(Relaxed));
            labels[row as usize].store(number - 1, Relaxed);
        });
        Ok(Self {
            labels: labels.into_iter().map(AtomicI32::into_inner).collect(),
            sizes: found.iter().map(|set| set.size).collect(),
        })
    }

    /// Renumbers labels that an outside library chose. Negative labels are noise.
    #[doc(hidden)]
    pub fn from_labels(labels: &[i64], clustering: &Clustering) -> Result<Self> {
        let sets = DisjointSets::unset(labels.len())?;
        let mut first_rows = std::collections::HashMap::new();
        for (row, &label) in (0..).zip(labels) {
            match label {
                ..0 => sets.exclude(row),
                _ => sets.attach(row, *first_rows.entry(label).or_insert(row)),
            }
        }
        Self::from_sets(sets, &(0..labels.len() as u32).collect::<Vec<_>>(), clustering)
    }
}

fn large_sets(roots: &[u32], rows: &[u32], smallest: usize) -> Result<Vec<Found>> {
    // Per root: its size, and the complement of its lowest row, so that both start at zero.
    let tallies: Vec<[AtomicU32; 2]> = memory::zeroed("cluster sizes", roots.len())?;
    roots.par_chunks(CHUNK).zip(rows.par_chunks(CHUNK)).for_each(|(roots, mut rows)| {
        for run in roots.chunk_by(|a, b| a == b) {
            let members = rows.split_off(..run.len()).unwrap_or_default();
            if let Some([size, not_lowest]) = tallies.get(run[0] as usize) {
                size.fetch_add(run.len() as u32, Relaxed);
                not_lowest.fetch_max(members.iter().fold(0, |max, row| max.max(!row)), Relaxed);
            }
        }
    });
    let found =
        tallies.par_iter().enumerate().with_min_len(CHUNK).map(|(root, [size, not_lowest])| {
            Found {
                root: root as u32,
                size: size.load(Relaxed),
                lowest_row: !not_lowest.load(Relaxed),
            }
        });
    Ok(found.filter(|set| set.size as usize >= smallest).collect())
}
