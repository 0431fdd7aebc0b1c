//! A confidence interval for the ratio of two sets of times.

use statrs::distribution::{ContinuousCDF, StudentsT};

/// How sure an interval is to hold the true ratio.
pub(super) const CONFIDENCE: f64 = 0.99;

/// The share of samples left out at each end, since a busy machine adds a few very long ones.
const TRIM: f64 = 0.2;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Ratio {
    pub estimate: f64,
    /// `None` if either side has only one sample.
    pub interval: Option<(f64, f64)>,
}

/// Of the logarithms of some times, or of their ratios.
struct Trimmed {
    mean: f64,
    /// The variance of that mean.
    variance: f64,
    freedom: f64,
}

impl Trimmed {
    fn of(logs: impl Iterator<Item = f64>) -> Self {
        let mut logs: Vec<_> = logs.collect();
        logs.sort_by(f64::total_cmp);
        let cut = (logs.len() as f64 * TRIM) as usize;
        let kept = &logs[cut..logs.len() - cut];
        let clamped: Vec<_> =
            logs.iter().map(|log| log.clamp(kept[0], kept[kept.len() - 1])).collect();
        let mean = |values: &[f64]| values.iter().sum::<f64>() / values.len() as f64;
        let (centre, freedom) = (mean(&clamped), kept.len() as f64 - 1.0);
        let squares: f64 = clamped.iter().map(|log| (log - centre).powi(2)).sum();
        Self { mean: mean(kept), variance: squares / (kept.len() as f64 * freedom), freedom }
    }
}

fn logs(seconds: &[f64]) -> impl Iterator<Item = f64> {
    seconds.iter().map(|seconds| seconds.max(1e-9).ln())
}

/// `new` over `old`, by Yuen's test on the logarithms. Neither may be empty.
pub(super) fn ratio(old: &[f64], new: &[f64]) -> Ratio {
    let (old, new) = (Trimmed::of(logs(old)), Trimmed::of(logs(new)));
    let variance = old.variance + new.variance;
    let freedom = variance.powi(2)
        / (old.variance.powi(2) / old.freedom + new.variance.powi(2) / new.freedom);
    Trimmed { mean: new.mean - old.mean, variance, freedom }.into()
}

/// The same for samples that were taken in pairs, back to back. The load that a pair shares
/// cancels, which narrows the interval.
pub(super) fn paired_ratio(old: &[f64], new: &[f64]) -> Ratio {
    Trimmed::of(logs(new).zip(logs(old)).map(|(new, old)| new - old)).into()
}

impl From<Trimmed> for Ratio {
    fn from(Trimmed { mean, variance, freedom }: Trimmed) -> Self {
        let reach = match StudentsT::new(0.0, 1.0, freedom) {
            _ if variance == 0.0 => Some(0.0),
            Ok(t) => Some(t.inverse_cdf(0.5 + CONFIDENCE / 2.0) * variance.sqrt()),
            Err(_) => None,
        };
        let interval = reach.map(|reach| ((mean - reach).exp(), (mean + reach).exp()));
        Self { estimate: mean.exp(), interval }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn three_samples_a_side_give_welchs_interval() {
        // Each side has a standard deviation of 0.1 in its logarithms; t(0.995, 4) is 4.604.
        let times = |centre: f64| [-0.1, 0.0, 0.1].map(|offset| (centre + offset).exp());
        let Ratio { estimate, interval } = ratio(&times(0.0), &times(1.0));
        let (low, high) = interval.unwrap();
        let reach = 4.604 * (0.02f64 / 3.0).sqrt();
        for (found, right) in [(estimate, 1.0), (low, 1.0 - reach), (high, 1.0 + reach)] {
            assert!((found.ln() - right).abs() < 1e-3, "{found}");
        }
    }

    #[test]
    fn one_stall_neither_hides_nor_makes_a_slowdown() {
        let steady = [1.0, 1.01, 0.99, 1.02, 0.98];
        let stalled = [1.0, 1.01, 0.99, 30.0, 0.98];
        assert!(ratio(&steady, &stalled).interval.unwrap().0 < 1.0);
        assert!(ratio(&stalled, &steady.map(|time| time * 1.3)).interval.unwrap().0 > 1.2);
    }

    #[test]
    fn pairs_show_a_slowdown_that_a_changing_load_hides() {
        let (old, new) = ([1.0, 2.0, 1.5, 3.0, 1.2], [1.21, 2.38, 1.8, 3.63, 1.43]);
        assert!(ratio(&old, &new).interval.unwrap().0 < 1.0);
        assert!(paired_ratio(&old, &new).interval.unwrap().0 > 1.1);
    }

    #[test]
    fn one_sample_has_no_interval() {
        assert_eq!(ratio(&[1.0], &[1.0, 1.0]), Ratio { estimate: 1.0, interval: None });
    }
}
