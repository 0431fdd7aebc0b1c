//! Brute force: it measures every pair, so there is no pruning to get wrong.

use bosky_core::Real;

use crate::geometry::Cloud;
use crate::search::{NOT_CORE, Search, Visitor};

pub(crate) struct AllPairs<'a, T: Real> {
    cloud: &'a Cloud<'a, T>,
    rows: Vec<u32>,
}

impl<'a, T: Real> AllPairs<'a, T> {
    pub fn new(cloud: &'a Cloud<T>) -> Self {
        Self { cloud, rows: (0..cloud.len() as u32).collect() }
    }

    fn hits(&self, query: &[T], limit: T) -> impl Iterator<Item = (u32, T)> {
        let measured = self.rows.iter().map(|&row| (row, self.cloud.distance2(query, row)));
        measured.filter(move |&(_, distance2)| distance2 <= limit)
    }
}

impl<T: Real> Search<T> for AllPairs<'_, T> {
    fn scan(&self, query: &[T], limit: T, visit: &mut Visitor<T>) {
        let _ = self.hits(query, limit).try_for_each(|(row, distance2)| visit(row, distance2));
    }

    fn count(&self, query: &[T], limit: T, cap: usize) -> usize {
        self.hits(query, limit).take(cap).count()
    }

    fn components(&self, limit: T, min_pts: usize) -> Vec<u32> {
        let is_core = |&row: &u32| self.count(self.cloud.point(row), limit, min_pts) == min_pts;
        let mut components = vec![NOT_CORE; self.rows.len()];
        let mut unreached: Vec<u32> = self.rows.iter().rev().copied().filter(is_core).collect();
        while let Some(lowest) = unreached.pop() {
            let mut frontier = vec![lowest];
            while let Some(row) = frontier.pop() {
                components[row as usize] = lowest;
                let point = self.cloud.point(row);
                let near = |other: &mut u32| self.cloud.distance2(point, *other) <= limit;
                frontier.extend(unreached.extract_if(.., near));
            }
        }
        components
    }

    fn rows(&self) -> &[u32] {
        &self.rows
    }
}
