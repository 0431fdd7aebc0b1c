//! Engines opened by name.

use bosky_core::{Error, Phases, Points, Real, Space};
use bosky_oracle::conformance;
use bosky_registry::{Entry, Setting};

fn nearest_row<T: Real>(spec: &str) -> u32 {
    let coordinates = [0.0, 5.0, 9.0, 6.0].map(T::from_f64);
    let (points, query) = coordinates.split_at(3);
    let (opened, phases) = (bosky_registry::open(spec).unwrap(), &mut Phases::default());
    let index = opened.engine().index(Points::new(points, 1).unwrap(), &Space::open(), phases);
    index.unwrap().nearest(Points::new(query, 1).unwrap(), 1, phases).unwrap().rows(0)[0]
}

#[test]
fn an_engine_opens_in_both_precisions() {
    assert_eq!((nearest_row::<f32>("brute"), nearest_row::<f64>("brute")), (1, 1));
}

#[test]
fn an_unknown_name_is_answered_with_the_known_ones() {
    let error = bosky_registry::open("octree:depth=3").err().unwrap().to_string();
    assert!(error.starts_with(r#"there is no engine "octree""#), "{error}");
    assert!(bosky_registry::list().iter().all(|entry| error.contains(entry.name)), "{error}");
}

/// The default spec, and one for each other value of each setting.
fn specs(entry: &Entry) -> Vec<String> {
    let others = entry.settings.iter().flat_map(|Setting { key, values, .. }| {
        values[1..].iter().map(move |value| format!("{}:{key}={value}", entry.name))
    });
    others.chain([entry.name.to_owned()]).collect()
}

#[test]
fn every_engine_that_runs_here_does_what_it_claims() {
    for spec in bosky_registry::list().iter().flat_map(|entry| specs(entry)) {
        let opened = match bosky_registry::open(&spec) {
            Err(Error::Unsupported(_)) => continue,
            opened => opened.unwrap(),
        };
        let outcomes = conformance::run(&opened.subject(), 1, conformance::DEFAULT_CASES);
        let failed = outcomes.iter().filter(|outcome| !outcome.passed());
        let failed: Vec<_> = failed.map(ToString::to_string).collect();
        assert!(!outcomes.is_empty() && failed.is_empty(), "{spec}: {failed:#?}");
    }
}
