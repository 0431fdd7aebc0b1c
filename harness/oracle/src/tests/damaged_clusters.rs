//! Each kind of damage to DBSCAN labels is caught, named and placed.

use bosky_core::Clustering;

use super::{Input, Judgement, ROUNDINGS};
use crate::Fault::*;
use crate::Place::{Row, Whole};
use crate::Rounding::{self, Exact, Outside};

const CLUSTERING: Clustering = Clustering { eps: 1.0, min_pts: 4, min_size: 1 };
const SHARED: usize = 160;
const OUTER: usize = 161;
const NOISE: usize = 162;

/// Chains of core points in rows 0..70, 70..120 and 120..160. A border point lies between the
/// first two and nearer the first, another ends the third, and the last point is noise.
fn input() -> Input<f32> {
    let chain = |from: f32, step: f32, points| (0..points).map(move |at| from + step * at as f32);
    let first = chain(-0.875, -0.25, 70);
    let others = chain(0.9375, 0.25, 50).chain(chain(100.0, 0.25, 40));
    Input::line(&first.chain(others).chain([0.0, 99.125, 50.0]).collect::<Vec<_>>(), &[])
}

fn judge(min_size: usize, rounding: Rounding, damage: impl Fn(&mut [i32])) -> Judgement {
    let mut labels = [&[0; 70][..], &[1; 50], &[2; 40], &[0, 2, -1]].concat();
    damage(&mut labels);
    input().judge_labels(&Clustering { min_size, ..CLUSTERING }, &labels, rounding)
}

fn relabel(labels: &mut [i32], to: [i32; 3]) {
    labels.iter_mut().filter(|label| **label >= 0).for_each(|label| *label = to[*label as usize]);
}

#[test]
fn damage_that_no_engine_may_do() {
    for rounding in ROUNDINGS {
        let judge = |damage: &dyn Fn(&mut [i32])| judge(1, rounding, damage);
        assert_eq!(judge(&|_| ()), Ok(0));
        assert_eq!(judge(&|labels| relabel(labels, [0, 0, 1])), Err((Merged, Row(70))));
        assert_eq!(judge(&|labels| relabel(labels, [0, 1, 0])), Err((Merged, Row(120))));
        assert_eq!(judge(&|labels| labels[60..70].fill(3)), Err((Split, Row(60))));
        assert_eq!(judge(&|labels| labels[33] = -1), Err((Split, Row(33))));
        assert_eq!(judge(&|labels| labels[SHARED] = 2), Err((Border, Row(SHARED))));
        assert_eq!(judge(&|labels| labels[OUTER] = 3), Err((Border, Row(OUTER))));
        assert_eq!(judge(&|labels| labels[OUTER] = -1), Err((MemberUnlabelled, Row(OUTER))));
        assert_eq!(judge(&|labels| relabel(labels, [0, 1, -1])), Err((MemberUnlabelled, Row(120))));
        assert_eq!(judge(&|labels| labels[NOISE] = 1), Err((NoiseLabelled, Row(NOISE))));
        assert_eq!(judge(&|labels| labels[NOISE] = i32::MAX), Err((NoiseLabelled, Row(NOISE))));
        assert_eq!(judge(&|labels| labels[NOISE] = -2), Err((Malformed, Row(NOISE))));
        assert_eq!(input().judge_labels(&CLUSTERING, &[0], rounding), Err((Malformed, Whole)));
    }
    let no_min_pts = Clustering { min_pts: 0, ..CLUSTERING };
    assert_eq!(input().judge_labels(&no_min_pts, &[0; 163], Exact), Err((BadInput, Whole)));
}

#[test]
fn only_outside_engines_choose_borders_and_numbers() {
    assert_eq!(judge(1, Exact, |labels| labels[SHARED] = 1), Err((Border, Row(SHARED))));
    assert_eq!(judge(1, Outside, |labels| labels[SHARED] = 1), Ok(0));
    for (numbers, row) in [([1, 0, 2], 0), ([0, 1, i32::MAX], 120)] {
        assert_eq!(judge(1, Exact, |labels| relabel(labels, numbers)), Err((Numbering, Row(row))));
        assert_eq!(judge(1, Outside, |labels| relabel(labels, numbers)), Ok(0));
    }
}

#[test]
fn min_size_counts_border_points() {
    let drop_third = |labels: &mut [i32]| relabel(labels, [0, 1, -1]);
    for rounding in ROUNDINGS {
        assert_eq!(judge(41, rounding, |_| ()), Ok(0));
        assert_eq!(judge(41, rounding, drop_third), Err((MemberUnlabelled, Row(120))));
        assert_eq!(judge(42, rounding, drop_third), Ok(0));
        assert_eq!(judge(42, rounding, |_| ()), Err((NoiseLabelled, Row(120))));
    }
}

#[test]
fn ties_go_to_the_lowest_row() {
    let pairs = Input::line(&[9.0, 0.0, 0.5, 9.5], &[]);
    let friends = Clustering { min_pts: 2, ..CLUSTERING };
    assert_eq!(pairs.judge_labels(&friends, &[0, 1, 1, 0], Exact), Ok(0));
    assert_eq!(pairs.judge_labels(&friends, &[1, 0, 0, 1], Exact), Err((Numbering, Row(0))));

    let midway = Input::line(&[0.75, 1.25, 1.5, 1.625, -0.75, -1.25, -1.5, -1.625, 0.0], &[]);
    assert_eq!(midway.judge_labels(&CLUSTERING, &[0, 0, 0, 0, 1, 1, 1, 1, 0], Exact), Ok(0));
    let higher_row = [1, 1, 1, 1, 0, 0, 0, 0, 0];
    assert_eq!(midway.judge_labels(&CLUSTERING, &higher_row, Exact), Err((Border, Row(8))));
}
