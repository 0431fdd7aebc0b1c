//! The conformance suite on the manual's example, and on each program that is installed.

use std::io::{self, Write};
use std::process::Command;

use bosky_core::{Engine, Phases, Points, Space};
use bosky_exec::{Program, installed};
use bosky_oracle::conformance::{self, Claims, Subject};
use bosky_oracle::{Rounding, check_nearest};

use crate::mock::Mock;

fn assert_conforms(program: &Program, random_cases: usize) {
    let can = program.abilities();
    let subject = Subject {
        single: can.precisions.contains(&"f32").then_some(program as _),
        double: can.precisions.contains(&"f64").then_some(program as _),
        claims: Claims {
            within: can.radius,
            nearest: can.nearest,
            fof: can.fof,
            dbscan: can.dbscan,
            periodic: can.periodic,
            dimensions: 1..=*can.dimensions.end(),
            rounding: Rounding::Outside,
        },
    };
    let outcomes = conformance::run(&subject, 1, random_cases);
    let failed = outcomes.iter().filter(|outcome| !outcome.passed());
    let failed: Vec<_> = failed.map(ToString::to_string).collect();
    assert!(outcomes.len() > 30 && failed.is_empty(), "of {}: {failed:#?}", outcomes.len());
}

/// Past the capture of a test's output, so that it is seen.
fn say_skipped(what: &str, why: &str) {
    writeln!(io::stderr(), "{what} is not tested: {why}").ok();
}

fn assert_peer_conforms(name: &str) {
    match installed(name) {
        Ok(path) => {
            assert_conforms(&Program::start(path).unwrap(), conformance::DEFAULT_CASES);
        }
        Err(why) => say_skipped(name, &why),
    }
}

#[test]
fn the_manuals_example_conforms() {
    if Command::new("python3").arg("--version").output().is_err() {
        return say_skipped("the manual's example", "there is no python3");
    }
    let manual = include_str!("../../../../../docs/exec.md");
    let example = manual.split("```python\n").nth(1).unwrap().split("```").next().unwrap();
    let mock = Mock::file(example);
    assert_conforms(&mock.start().unwrap(), 5);
}

#[test]
fn nanoflann_conforms() {
    assert_peer_conforms("nanoflann");
}

#[test]
fn boost_conforms() {
    assert_peer_conforms("boost");
}

#[test]
fn scipy_conforms() {
    assert_peer_conforms("scipy");
}

#[test]
fn sklearn_conforms() {
    assert_peer_conforms("sklearn");
}

#[test]
fn kdcount_conforms() {
    assert_peer_conforms("kdcount");
}

/// The finding in the manual: across a face, SciPy's f64 keeps digits that f32 rounds away.
#[test]
fn scipy_is_more_precise_than_f32_across_a_face() {
    let Ok(path) = installed("scipy") else { return };
    let (space, phases) = (Space::from(1.0), &mut Phases::default());
    let [point, query] = [&[0.001f32], &[0.999]].map(|x| Points::new(x, 1).unwrap());
    let index = Program::start(path).unwrap().index(point, &space, phases).unwrap();
    let found = index.nearest(query, 1, phases).unwrap();
    let exact = 1.0 - (f64::from(0.999f32) - f64::from(0.001f32));
    assert_eq!(found.distances(0), [exact as f32]);
    assert!(check_nearest(point, &space, query, 1, &found, Rounding::Outside).is_err());
}
