//! The most bound particle: no member is deeper than the centre claimed.
//!
//! Each member's depth is bounded from above with a tree of balls, more and more tightly, until
//! it is below the centre's or has been summed in full.

use std::ops::Range;

use bosky_core::{Points, Real, Space};
use rayon::prelude::*;

use crate::counts::check_centres_are_members;
use crate::geometry::{Cloud, range, separation};
use crate::{Fault, Mismatch, Place, Verdict};

/// Depths this close, relatively, are equal.
const TIE: f64 = 1e-12;
/// A verdict this close to the edge of a tie depends on the order of a sum, so both are right.
const ROUNDING: f64 = 2e-13;
/// A ball stands in for its members if its radius is below this share of its distance.
const OPENINGS: [f64; 5] = [0.8, 0.35, 0.15, 0.07, 0.03];
const LEAF: usize = 8;

/// Checks that `centres` holds, for each halo in `labels`, the member with the lowest potential.
pub fn check_most_bound<T: Real>(
    points: Points<T>,
    space: &Space,
    labels: &[i32],
    mass: &(dyn Fn(usize) -> f64 + Sync),
    softening: f64,
    centres: &[u32],
) -> Result<Verdict, Mismatch> {
    if points.dimension() > 3 {
        return Err(Mismatch::bad_input("potentials take at most 3 dimensions"));
    }
    let cloud = Cloud::new(points, space)?;
    check_centres_are_members(points.len(), labels, centres)?;
    let padded = |values: &[T], rest: f64| {
        [0, 1, 2].map(|axis| values.get(axis).map_or(rest, |x| x.to_f64()))
    };
    let member =
        |row: u32| Member { at: padded(cloud.point(row), 0.0), mass: mass(row as usize), row };
    let mut halos = vec![Vec::new(); centres.len()];
    for (&label, row) in labels.iter().zip(0..).filter(|&(&label, _)| label >= 0) {
        halos[label as usize].push(member(row));
    }
    let sides = padded(&cloud.sides, f64::INFINITY);
    let rivals = halos
        .into_par_iter()
        .zip(centres)
        .with_max_len(2)
        .filter_map(|(members, &centre)| Halo::new(members, sides, softening).rival(centre));
    rivals.min_by_key(|&(row, _)| row).map_or(Ok(Verdict::default()), |(row, cause)| {
        Err(Mismatch::new(Place::Row(row as usize), Fault::Centre, cause))
    })
}

#[derive(Clone, Copy)]
struct Member {
    at: [f64; 3],
    mass: f64,
    row: u32,
}

struct Ball {
    /// The centre of mass.
    centre: [f64; 3],
    radius: f64,
    mass: f64,
    moment: f64,
    members: Range<usize>,
    /// The first ball after those inside it.
    next: usize,
}

struct Halo {
    members: Vec<Member>,
    balls: Vec<Ball>,
    sides: [f64; 3],
    softening2: f64,
}

impl Halo {
    fn new(members: Vec<Member>, sides: [f64; 3], softening: f64) -> Self {
        let mut halo =
            Self { members, balls: Vec::new(), sides, softening2: softening * softening };
        halo.add_balls(0..halo.members.len());
        halo
    }

    fn add_balls(&mut self, range_of_members: Range<usize>) {
        let members = &mut self.members[range_of_members.clone()];
        let ends = [0, 1, 2].map(|axis| range(members.iter().map(|member| member.at[axis])));
        let mass: f64 = members.iter().map(|member| member.mass).sum();
        let centre = [0, 1, 2].map(|axis| {
            let moment: f64 =
                members.iter().map(|member| member.mass * (member.at[axis] - ends[axis][0])).sum();
            ends[axis][0] + if mass > 0.0 { moment / mass } else { 0.0 }
        });
        let squared = |member: &Member| {
            (0..3).map(|axis| (member.at[axis] - centre[axis]).powi(2)).sum::<f64>()
        };
        let radius = members.iter().map(squared).fold(0.0, f64::max).sqrt();
        let moment = members.iter().map(|member| member.mass * squared(member)).sum();
        let (own, half) = (self.balls.len(), members.len() / 2);
        self.balls.push(Ball {
            centre,
            radius,
            mass,
            moment,
            members: range_of_members.clone(),
            next: 0,
        });
        if members.len() > LEAF && radius > 0.0 {
            let side = |axis: &usize| ends[*axis][1] - ends[*axis][0];
            let axis = (0..3).max_by(|a, b| side(a).total_cmp(&side(b))).unwrap_or(0);
            members.select_nth_unstable_by(half, |a, b| a.at[axis].total_cmp(&b.at[axis]));
            self.add_balls(range_of_members.start..range_of_members.start + half);
            self.add_balls(range_of_members.start + half..range_of_members.end);
        }
        self.balls[own].next = self.balls.len();
    }

    /// The lowest member that should have been chosen over `centre`, and why.
    fn rival(&self, centre: u32) -> Option<(u32, String)> {
        let claimed = self.depth(self.members.iter().position(|member| member.row == centre)?, 0.0);
        let contenders: Vec<_> = (0..self.members.len())
            .into_par_iter()
            .with_min_len(64)
            .filter(|&at| {
                OPENINGS.iter().all(|&opening| self.depth(at, opening) >= claimed * (1.0 - 1e-9))
            })
            .map(|at| (self.members[at].row, self.depth(at, 0.0)))
            .collect();
        let deepest = contenders.iter().fold(claimed, |deepest, &(_, depth)| deepest.max(depth));
        let centre_is_tied = claimed >= deepest * (1.0 - TIE - ROUNDING);
        let rivals = contenders.into_iter().filter(|&(row, depth)| {
            depth >= deepest * (1.0 - TIE + ROUNDING) && (row < centre || !centre_is_tied)
        });
        let (row, depth) = rivals.min_by_key(|&(row, _)| row)?;
        Some((
            row,
            format!(
                "its potential is {:?}, and so beats row {}, its halo's centre, at {:?}",
                -depth, centre, -claimed
            ),
        ))
    }

    /// Minus the potential of the member at `place` if `opening` is 0, and otherwise no less.
    fn depth(&self, place: usize, opening: f64) -> f64 {
        let target = &self.members[place];
        let apart = |at: &[f64; 3]| {
            [0, 1, 2].map(|axis| separation(target.at[axis], at[axis], self.sides[axis]))
        };
        let length2 = |[x, y, z]: [f64; 3]| x * x + y * y + z * z;
        let pull = |mass: f64, distance2: f64| match distance2 + self.softening2 {
            0.0 => 0.0,
            softened2 => mass / softened2.sqrt(),
        };
        let (mut at, mut sum) = (0, 0.0);
        while let Some(ball) = self.balls.get(at) {
            let offset = apart(&ball.centre);
            let distance2 = length2(offset);
            if ball.radius == 0.0 {
                let own = if ball.members.contains(&place) { target.mass } else { 0.0 };
                sum += pull(ball.mass - own, distance2);
            } else if ball.radius * ball.radius < opening * opening * distance2 {
                let distance = (distance2 + self.softening2).sqrt();
                // Within one image, Legendre's series has no first-order term. Else all the mass
                // may be as near as the ball reaches.
                sum += match (0..3).all(|axis| offset[axis] + ball.radius < self.sides[axis] / 2.0)
                {
                    true => {
                        (ball.mass + ball.moment / (distance * (distance - ball.radius))) / distance
                    }
                    false => pull(ball.mass, (distance2.sqrt() - ball.radius).powi(2)),
                };
            } else if ball.next == at + 1 {
                let others = self.members[ball.members.clone()]
                    .iter()
                    .filter(|other| other.row != target.row);
                sum += others.map(|other| pull(other.mass, length2(apart(&other.at)))).sum::<f64>();
            } else {
                at += 1;
                continue;
            }
            at = ball.next;
        }
        sum
    }
}
