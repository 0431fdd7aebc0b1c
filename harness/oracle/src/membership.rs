//! The rules of DBSCAN that hold whichever core point a border point joins, and however the
//! clusters are numbered.
//!
//! They take two sets of core points. What is connected at the `tight` radius must share a
//! label, and what shares a label must be connected at the `loose` one. Without the rounding
//! allowance the two are the same.

use std::collections::{HashMap, HashSet};
use std::ops::ControlFlow::Continue;

use bosky_core::{Clustering, Real};
use rayon::prelude::*;

use crate::geometry::Cloud;
use crate::search::{NOT_CORE, Search};
use crate::{Fault, Mismatch, Place};

pub(crate) const NOISE: i32 = -1;

/// The core points at one radius.
pub(crate) struct Cores<T> {
    /// The radius, squared.
    pub limit: T,
    /// See [`Search::components`].
    pub components: Vec<u32>,
}

impl<T: Real> Cores<T> {
    pub fn new(search: &dyn Search<T>, limit: T, min_pts: usize) -> Self {
        // A point counts itself, even when the allowance leaves no distance certain.
        let components = match min_pts == 1 && limit < T::ZERO {
            true => (0..search.rows().len() as u32).collect(),
            false => search.components(limit, min_pts),
        };
        Self { limit, components }
    }

    #[inline]
    pub fn holds(&self, row: u32) -> bool {
        self.components[row as usize] != NOT_CORE
    }

    /// Each core row, rising, with its component.
    fn iter(&self) -> impl Iterator<Item = (usize, usize)> {
        let all = self.components.iter().enumerate();
        all.filter(|&(_, &component)| component != NOT_CORE).map(|(row, &at)| (row, at as usize))
    }
}

/// The rules that were broken.
#[derive(Default)]
pub(crate) struct Breaches {
    pub first: Option<Mismatch>,
    pub count: u64,
}

impl Breaches {
    fn add(&mut self, row: usize, fault: Fault, cause: impl FnOnce() -> String) {
        self.first.get_or_insert_with(|| Mismatch::new(Place::Row(row), fault, cause()));
        self.count += 1;
    }
}

/// What is notable about a point that need not be core.
enum Finding {
    /// It has a label, and no core point is near.
    Alone,
    /// Its label is not that of any core point near it, such as this one.
    Apart { core: u32 },
    /// It is unlabelled, and can only be a member of this unlabelled component.
    DroppedWith { component: u32 },
}

/// Labels to be judged.
pub(crate) struct Membership<'a, T: Real> {
    pub cloud: &'a Cloud<'a, T>,
    pub search: &'a dyn Search<T>,
    pub clustering: &'a Clustering,
    pub labels: &'a [i32],
}

impl<T: Real> Membership<'_, T> {
    pub fn breaches(&self, tight: &Cores<T>, loose: &Cores<T>) -> Breaches {
        let mut breaches = Breaches::default();
        self.splits(tight, &mut breaches);
        self.merges(loose, &mut breaches);
        let dropped_borders = self.borders(tight, loose, &mut breaches);
        self.unlabelled_clusters(tight, dropped_borders, &mut breaches);
        self.small_clusters(&mut breaches);
        breaches
    }

    fn splits(&self, tight: &Cores<T>, breaches: &mut Breaches) {
        let mut seen = HashSet::new();
        for (row, lowest) in tight.iter() {
            let (own, theirs) = (self.labels[row], self.labels[lowest]);
            if own != theirs && seen.insert((lowest, own)) {
                breaches.add(row, Fault::Split, || {
                    format!(
                        "this core point has the label {own}, but is connected to row {lowest}, \
                         which has {theirs}"
                    )
                });
            }
        }
    }

    fn merges(&self, loose: &Cores<T>, breaches: &mut Breaches) {
        let (mut owners, mut seen) = (HashMap::new(), HashSet::new());
        for (row, lowest) in loose.iter() {
            let label = self.labels[row];
            let stands_for_component = row == lowest || label != self.labels[lowest];
            if label == NOISE || !stands_for_component {
                continue;
            }
            let (other, component) = *owners.entry(label).or_insert((row, lowest));
            if component != lowest && seen.insert((lowest, label)) {
                breaches.add(row, Fault::Merged, || {
                    format!(
                        "this core point shares the label {label} with row {other}, but no chain \
                         of core points connects them"
                    )
                });
            }
        }
    }

    /// Judges the points that need not be core. Gives the component of each
    /// [`Finding::DroppedWith`].
    fn borders(&self, tight: &Cores<T>, loose: &Cores<T>, breaches: &mut Breaches) -> Vec<u32> {
        let others = self.search.rows().par_iter().filter(|&&row| !tight.holds(row));
        let mut findings: Vec<_> = others
            .filter_map(|&row| Some((row as usize, self.judge(row, tight, loose)?)))
            .collect();
        findings.sort_unstable_by_key(|&(row, _)| row);
        let mut dropped = Vec::new();
        for (row, finding) in findings {
            let label = self.labels[row];
            match finding {
                Finding::DroppedWith { component } => dropped.push(component),
                Finding::Alone => breaches.add(row, Fault::NoiseLabelled, || {
                    format!("the label is {label}, but no core point is within eps")
                }),
                Finding::Apart { core } if label == NOISE => {
                    breaches.add(row, Fault::MemberUnlabelled, || {
                        format!("it is labelled as noise, but is within eps of core row {core}")
                    });
                }
                Finding::Apart { .. } => breaches.add(row, Fault::Border, || {
                    format!("the label is {label}, but no core point within eps has that label")
                }),
            }
        }
        dropped
    }

    fn judge(&self, row: u32, tight: &Cores<T>, loose: &Cores<T>) -> Option<Finding> {
        let label = self.labels[row as usize];
        if self.clustering.min_pts <= 2 && label == NOISE {
            return None; // It has no certain neighbour, or it would be core.
        }
        // A core point that certainly reaches it, and the components that may have taken it.
        let (mut certain, mut taker, mut several) = (None, None, false);
        self.search.scan(self.cloud.point(row), loose.limit, &mut |other, distance2| {
            if distance2 <= tight.limit && tight.holds(other) {
                certain = Some(certain.map_or(other, |lowest| other.min(lowest)));
            }
            // With no cluster dropped, an unlabelled point that only may be core is mere noise.
            let may_share = label != NOISE || self.clustering.min_size > 1 || tight.holds(other);
            if other != row
                && loose.holds(other)
                && self.labels[other as usize] == label
                && may_share
            {
                let component = tight.components[other as usize];
                several |= *taker.get_or_insert(component) != component;
            }
            Continue(())
        });
        match (certain, taker) {
            (Some(core), None) => Some(Finding::Apart { core }),
            (None, None) if label != NOISE && !loose.holds(row) => Some(Finding::Alone),
            (Some(_), Some(component)) if label == NOISE && !several && component != NOT_CORE => {
                Some(Finding::DroppedWith { component })
            }
            _ => None,
        }
    }

    fn unlabelled_clusters(&self, tight: &Cores<T>, borders: Vec<u32>, breaches: &mut Breaches) {
        let mut sizes = vec![0u32; self.labels.len()];
        let cores = tight.iter().filter(|&(row, _)| self.labels[row] == NOISE);
        cores.for_each(|(_, component)| sizes[component] += 1);
        borders.into_iter().for_each(|component| sizes[component as usize] += 1);
        for (row, size) in sizes.into_iter().enumerate() {
            if size as usize >= self.clustering.min_size.max(1) && self.labels[row] == NOISE {
                breaches.add(row, Fault::MemberUnlabelled, || {
                    format!("it is labelled as noise, but is core in a cluster of {size} or more")
                });
            }
        }
    }

    fn small_clusters(&self, breaches: &mut Breaches) {
        let least = self.clustering.min_size.max(if self.clustering.min_pts == 2 { 2 } else { 1 });
        let mut sorted: Vec<i32> = self.labels.iter().copied().filter(|&at| at != NOISE).collect();
        sorted.par_sort_unstable();
        for cluster in sorted.chunk_by(i32::eq).filter(|cluster| cluster.len() < least) {
            let (label, size) = (cluster[0], cluster.len());
            // Only the first breach is described, so only it needs a row.
            let find_row = || self.labels.iter().position(|&other| other == label);
            let row = breaches.first.is_none().then(find_row).flatten().unwrap_or_default();
            breaches.add(row, Fault::NoiseLabelled, || {
                format!("its cluster, {label}, has {size} members, and needs {least}")
            });
        }
    }
}
