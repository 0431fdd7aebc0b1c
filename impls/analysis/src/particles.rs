use bosky_core::{Error, Metric, Points, Real, Result, Space};

/// A value that is looked up by row.
type ByRow<'a, V> = &'a (dyn Fn(usize) -> V + Sync);

/// The particles that were clustered, of up to three dimensions.
pub struct Particles<'a, T> {
    points: Points<'a, T>,
    pub(crate) metric: Metric<T, 3>,
    pub(crate) mass: ByRow<'a, f64>,
}

impl<'a, T: Real> Particles<'a, T> {
    /// Particles of mass 1.
    pub fn new(points: Points<'a, T>, space: &Space) -> Result<Self> {
        let dimension = points.dimension();
        if dimension > 3 {
            return Err(Error::InvalidArgument(format!(
                "the points have {dimension} dimensions, and a halo catalogue takes at most 3"
            )));
        }
        Ok(Self { points, metric: Metric::new(&space.padded(dimension, 3)?)?, mass: &|_| 1.0 })
    }

    /// Gives each row a mass.
    #[must_use]
    pub fn with_masses(self, mass: ByRow<'a, f64>) -> Self {
        Self { mass, ..self }
    }

    /// The position of a row, wrapped into the box. Missing axes are zero.
    #[inline]
    pub(crate) fn position(&self, row: u32) -> [T; 3] {
        let point = self.points.row(row as usize);
        self.metric.wrap(std::array::from_fn(|axis| *point.get(axis).unwrap_or(&T::ZERO)))
    }
}

/// `b` times the mean spacing of `points` points that fill a periodic box.
pub fn linking_length(b: f64, space: &Space, dimension: usize, points: usize) -> Result<f64> {
    if !(b.is_finite() && b >= 0.0) {
        return Err(Error::InvalidArgument(format!("b is {b}; it must be finite and 0 or more")));
    }
    let sides = space.axes(dimension)?.into_iter().map(|(_, side)| side);
    let volume_each = sides.product::<f64>() / points.max(1) as f64;
    if !volume_each.is_finite() {
        return Err(Error::InvalidArgument(
            "a linking length in units of the mean spacing needs a box side on every axis".into(),
        ));
    }
    // The exact roots, where there are any, keep round spacings round.
    Ok(b * match dimension {
        2 => volume_each.sqrt(),
        3 => volume_each.cbrt(),
        _ => volume_each.powf(1.0 / dimension as f64),
    })
}
