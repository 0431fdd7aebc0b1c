//! From a library's tree to an [`Engine`].

use std::marker::PhantomData;

use bosky_core::{
    AnyDimension, Bounds, Clustering, Clusters, Engine, EngineIn, Error, IndexIn, Order, Phases,
    Real, Result, Scene, Space, memory, morton,
};
use rayon::prelude::*;

use crate::dbscan::dbscan;
use crate::search::Searcher;

/// The most axes that the peers are compiled for.
pub const MAX_DIMENSION: usize = 3;

/// One library, for f32 and for f64.
pub type Engines = (Box<dyn Engine<f32>>, Box<dyn Engine<f64>>);

/// What a library provides. Distances are squared.
pub(crate) trait Tree<T: Real, const D: usize>: Send + Sync + Sized + 'static {
    /// What a thread keeps between queries.
    type Scratch: Default;

    /// `name` gives the number by which searches report the point at each place.
    fn build(points: &[[T; D]], name: impl Fn(usize) -> u32 + Sync) -> Result<Self>;

    /// Visits the points within the radius, the boundary included.
    fn within(
        &self,
        scratch: &mut Self::Scratch,
        query: &[T; D],
        radius2: T,
        visit: impl FnMut(u32, T),
    );

    /// The `k` nearest points, by rising distance. `k` is at least 1 and at most the points.
    fn nearest(
        &self,
        scratch: &mut Self::Scratch,
        query: &[T; D],
        k: usize,
    ) -> impl Iterator<Item = (u32, T)>;
}

/// The engine whose trees are `Flat` in two dimensions and `Solid` in three.
pub(crate) fn engine<T: Real, Flat: Tree<T, 2>, Solid: Tree<T, 3>>() -> Box<dyn Engine<T>> {
    Box::new(AnyDimension(Peer::<Flat, Solid>(PhantomData)))
}

struct Peer<Flat, Solid>(PhantomData<(Flat, Solid)>);

macro_rules! engine_in {
    ($d:literal, $index:expr, $dbscan:expr) => {
        impl<T: Real, Flat: Tree<T, 2>, Solid: Tree<T, 3>> EngineIn<T, $d> for Peer<Flat, Solid> {
            fn index(
                &self,
                points: &[[T; $d]],
                space: &Space,
                phases: &mut Phases,
            ) -> Result<Box<dyn IndexIn<T, $d>>> {
                $index(checked(points, space, phases)?, phases)
            }

            fn dbscan(
                &self,
                points: &[[T; $d]],
                space: &Space,
                clustering: &Clustering,
                phases: &mut Phases,
            ) -> Result<Clusters> {
                $dbscan(checked(points, space, phases)?, clustering, phases)
            }
        }
    };
}

engine_in!(2, Searcher::<T, 2, Flat>::boxed, dbscan::<T, 2, Flat>);
engine_in!(3, Searcher::<T, 3, Solid>::boxed, dbscan::<T, 3, Solid>);
engine_in!(6, |_, _| too_many_axes(), |_, _, _| too_many_axes());
engine_in!(10, |_, _| too_many_axes(), |_, _, _| too_many_axes());

fn too_many_axes<R>() -> Result<R> {
    Err(Error::Unsupported(format!("this engine takes at most {MAX_DIMENSION} dimensions")))
}

fn checked<'a, T: Real, const D: usize>(
    points: &'a [[T; D]],
    space: &Space,
    phases: &mut Phases,
) -> Result<Scene<'a, T, D>> {
    if space.is_periodic() {
        return Err(Error::Unsupported("this engine does not work in a periodic box".into()));
    }
    phases.time("check", || Scene::new(points, space))
}

/// An order in which successive points are close, so that the tree stays in cache.
pub(crate) fn morton_order<T: Real, const D: usize>(
    points: &[[T; D]],
    bounds: &Bounds<T, D>,
) -> Result<Order> {
    Order::by_code(&morton::codes::<u32, _, _, D>(points, |&point| point, bounds)?)
}

/// The points in Morton order, and that order. A library builds from them in cache, which saves
/// more than the sort costs.
pub(crate) fn presorted<T: Real, const D: usize>(
    scene: &Scene<T, D>,
) -> Result<(Vec<[T; D]>, Order)> {
    let order = morton_order(&scene.points, &scene.frame.bounds)?;
    let mut points = memory::with_capacity("points", scene.points.len())?;
    points.par_extend(order.rows().par_iter().map(|&row| scene.points[row as usize]));
    Ok((points, order))
}
