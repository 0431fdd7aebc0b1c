//! Questions that an engine must refuse, and the error it must give.

use super::case::Ask::{Nearest, Within};
use super::case::Expect::{Refused, Right};
use super::case::Precision::{Double, Single};
use super::case::Refusal::{InvalidArgument, NotFinite, OutOfMemory, UnsafeScale};
use super::case::{Case, dbscan, fof};
use super::draw::Draw;

pub(super) fn all() -> Vec<Case> {
    let draw = &mut Draw::new(0, 2);
    let (many, few) = (draw.uniform(1000, 3), draw.uniform(40, 3));
    let mut cases = Vec::new();

    for (value, row) in [(f64::NAN, 617), (f64::INFINITY, 999), (f64::NEG_INFINITY, 0)] {
        let mut spoilt = many.clone();
        spoilt[3 * row + row % 3] = value;
        let in_points = |name| {
            let case = Case::new(name, 3, spoilt.clone()).queries(few.clone());
            case.every_job(0.1, Refused(NotFinite { what: "points", row }))
        };
        cases.push(in_points(format!("{value} among the points")));
        cases.push(in_points(format!("{value} among periodic points")).periodic(0.0, 1.0));
        cases.push(
            Case::new(format!("{value} among the queries"), 3, few.clone())
                .queries(spoilt)
                .ask([Within(0.1), Nearest(3)], Refused(NotFinite { what: "queries", row })),
        );
    }

    let bad_radii = [-1.0, f64::NAN].map(|radius| [Within(radius), fof(radius), dbscan(radius, 5)]);
    for (name, points) in [("a bad argument", few.clone()), ("a bad argument, no points", vec![])] {
        cases.push(
            Case::new(name, 3, points)
                .ask(bad_radii.concat(), Refused(InvalidArgument))
                .ask([Nearest(0), dbscan(0.1, 0)], Refused(InvalidArgument)),
        );
    }

    for scale in [1e24, 1e-24] {
        let scaled = few.iter().map(|x| x * scale).collect();
        let case = Case::new(format!("coordinates near {scale:e}"), 3, scaled);
        cases.push(case.clone().only(Double).every_job(0.3 * scale, Right));
        // A safe radius, so that only the coordinates can be the reason.
        cases.push(case.only(Single).every_job(1.0, Refused(UnsafeScale)));
        cases.push(
            Case::new("a radius that is unsafe to square", 3, few.clone())
                .only(Single)
                .ask([Within(scale), fof(scale), dbscan(scale, 5)], Refused(UnsafeScale)),
        );
    }
    cases.push(
        Case::new("a query at 1e24", 3, few)
            .queries(vec![1e24; 3])
            .only(Single)
            .ask([Within(1.0), Nearest(3)], Refused(UnsafeScale)),
    );
    cases
}

/// 2^42 results, a count that wraps to zero in 32 bits.
pub(super) fn oversized(dimension: usize) -> Case {
    let draw = &mut Draw::new(0, 3);
    Case::new("an answer too large for memory", dimension, draw.uniform(1 << 20, dimension))
        .queries(draw.uniform(1 << 22, dimension))
        .ask([Nearest(1 << 20), Within(10.0)], Refused(OutOfMemory))
}
