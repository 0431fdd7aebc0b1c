//! Points on their way to a program: checked and wrapped, as for any engine.

use bosky_core::{Frame, Points, Real, Result, Scene, Space, memory, with_dimension};

/// Points in the form that a request carries.
pub(crate) struct Batch<T> {
    pub count: usize,
    pub dimension: usize,
    /// The origins and then the sides, or nothing for queries.
    pub bounds: Vec<T>,
    pub coordinates: Vec<T>,
}

/// Checks and wraps the queries for some points.
pub(crate) type QueryCheck<T> = Box<dyn Fn(Points<T>) -> Result<Batch<T>> + Send + Sync>;

/// Checks and wraps `points`, and pads them to at least `least_axes`.
pub(crate) fn checked<T: Real>(
    points: Points<T>,
    space: &Space,
    least_axes: usize,
) -> Result<(Batch<T>, QueryCheck<T>)> {
    let (own, sent) = (points.dimension(), points.dimension().max(least_axes));
    with_dimension!(sent, D => {
        let padded = points.padded::<D>();
        let scene = Scene::new(&padded, &space.padded(own, D)?)?;
        let frame: Frame<T, D> = scene.frame;
        let bounds = [&frame.metric.origin[..sent], &frame.metric.side[..sent]].concat();
        let check = move |queries: Points<T>| {
            queries.check_dimension(own)?;
            batch(&frame.queries(&queries.padded())?.points, sent, Vec::new())
        };
        Ok((batch(&scene.points, sent, bounds)?, Box::new(check)))
    })
}

fn batch<T: Real, const D: usize>(
    points: &[[T; D]],
    dimension: usize,
    bounds: Vec<T>,
) -> Result<Batch<T>> {
    let mut coordinates = memory::with_capacity("coordinates", points.len() * dimension)?;
    points.iter().for_each(|point| coordinates.extend_from_slice(&point[..dimension]));
    Ok(Batch { count: points.len(), dimension, bounds, coordinates })
}
