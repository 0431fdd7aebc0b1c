//! The allowance takes 4 ulp and not 5, and an exact check takes none.

use bosky_core::{Clustering, Real};

use super::{Input, Judgement};
use crate::Fault::{self, *};
use crate::Place::{Query, Row};
use crate::Rounding::{self, Exact, Outside};

/// Runs `test` on a length of 1.5 and one that is 1 to 5 ulp longer, in both precisions.
macro_rules! for_each_gap {
    ($test:ident) => {
        for ulps in 1..=5u8 {
            $test(1.5f32, 1.5 + f32::from(ulps) * f32::EPSILON, ulps <= 4);
            $test(1.5f64, 1.5 + f64::from(ulps) * f64::EPSILON, ulps <= 4);
        }
    };
}

fn wrong_unless(allowed: Option<u64>, fault: Fault, judge: impl Fn(Rounding) -> Judgement) {
    let judge = |rounding| judge(rounding).map_err(|(fault, _)| fault);
    assert_eq!(judge(Exact), Err(fault));
    assert_eq!(judge(Outside), allowed.ok_or(fault));
}

#[test]
fn at_the_radius() {
    fn test<T: Real>(short: T, long: T, allowed: bool) {
        let judge = |point, radius: T, rows: &[u32], rounding| {
            Input::line(&[point], &[T::ZERO]).judge_within(
                radius.to_f64(),
                &[rows.into()],
                rounding,
            )
        };
        wrong_unless(allowed.then_some(1), TooFar, |rounding| judge(long, short, &[0], rounding));
        wrong_unless(allowed.then_some(1), Missing, |rounding| judge(short, long, &[], rounding));
    }
    for_each_gap!(test);
}

#[test]
fn at_the_kth_distance() {
    fn test<T: Real>(short: T, long: T, allowed: bool) {
        let input = Input::line(&[short, -long], &[T::ZERO]);
        let judge = |found, rounding| input.judge_nearest(1, &[vec![found]], rounding);
        wrong_unless(allowed.then_some(1), Missing, |rounding| judge((1, long), rounding));
        wrong_unless(allowed.then_some(0), Distance, |rounding| judge((0, long), rounding));

        let tied = Input::line(&[short, long, -long], &[T::ZERO]);
        let skips_the_nearest = [vec![(1, long), (2, long)]];
        let judge = |rounding| tied.judge_nearest(2, &skips_the_nearest, rounding);
        wrong_unless(allowed.then_some(1), Missing, judge);
    }
    for_each_gap!(test);
}

#[test]
fn at_eps() {
    fn test<T: Real>(short: T, long: T, allowed: bool) {
        let allowed = allowed.then_some(1);
        let judge = |points: &[T], eps: T, min_pts, labels: &[i32], rounding| {
            let clustering = Clustering { eps: eps.to_f64(), min_pts, min_size: 1 };
            Input::line(points, &[]).judge_labels(&clustering, labels, rounding)
        };
        let (zero, behind) = (T::ZERO, T::from_f64(-1.0));
        let pairs = |gap| [zero, zero, gap, gap];
        wrong_unless(allowed, Merged, |how| judge(&pairs(long), short, 2, &[0; 4], how));
        wrong_unless(allowed, Split, |how| judge(&pairs(short), long, 2, &[0, 0, 1, 1], how));

        let border = |gap| [behind, behind, zero, gap];
        wrong_unless(allowed, NoiseLabelled, |how| judge(&border(long), short, 3, &[0; 4], how));
        let dropped = [0, 0, 0, -1];
        wrong_unless(allowed, MemberUnlabelled, |how| {
            judge(&border(short), long, 3, &dropped, how)
        });

        // Here the one pair decides whether there is a core point at all.
        let core = |gap| [behind, zero, gap];
        let all_three = allowed.map(|_| 3);
        wrong_unless(all_three, NoiseLabelled, |how| judge(&core(long), short, 3, &[0; 3], how));
    }
    for_each_gap!(test);
}

#[test]
fn a_borderline_pair_excuses_nothing_else() {
    let long = 1.5f32.next_up();
    let input = Input::line(&[0.0, long, 1.0, 50.0, 50.5], &[0.0]);
    assert_eq!(input.judge_within(1.5, &[vec![0, 1, 2]], Outside), Ok(1));
    assert_eq!(input.judge_within(1.5, &[vec![0, 1]], Outside), Err((Missing, Query(0))));

    let input = Input::line(&[0.0, long, 50.0, 50.5], &[]);
    let friends = Clustering { eps: 1.5, min_pts: 2, min_size: 1 };
    assert_eq!(input.judge_labels(&friends, &[0, 0, 1, 1], Outside), Ok(2));
    assert_eq!(input.judge_labels(&friends, &[0, 0, 0, 0], Outside), Err((Merged, Row(2))));
    assert_eq!(input.judge_labels(&friends, &[0, -1, 1, 1], Outside), Err((NoiseLabelled, Row(0))));
}
