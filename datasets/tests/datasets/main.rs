//! Tests of the generators, the formats and the output, through the public API.

mod arrays;
mod cosmology;
mod gadget;
mod generators;
mod output;
mod samples;
#[path = "../../examples/cosmology_statistics/statistics.rs"]
mod statistics;

use std::fmt::Debug;
use std::path::PathBuf;

use bosky_datasets::{Attribute, Floats, ReadOptions, Result, Snapshot, read};
use tempfile::TempDir;

/// A directory of files that goes when the test ends.
struct Scratch(TempDir);

impl Scratch {
    fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn put(&self, name: &str, bytes: &[u8]) -> PathBuf {
        std::fs::write(self.path(name), bytes).unwrap();
        self.path(name)
    }

    fn read(&self, name: &str, bytes: &[u8]) -> Result<Snapshot> {
        read(self.put(name, bytes), &everything())
    }
}

fn everything() -> ReadOptions {
    ReadOptions::default().attributes(Attribute::ALL)
}

fn widened(floats: &Floats) -> Vec<f64> {
    (0..floats.len()).map(|index| floats.at(index)).collect()
}

fn coordinates(snapshot: &Snapshot) -> Vec<f64> {
    widened(snapshot.positions.coordinates())
}

#[track_caller]
fn assert_refused<V: Debug>(result: Result<V>, phrases: &[&str]) {
    let message = result.unwrap_err().to_string();
    assert!(phrases.iter().all(|phrase| message.contains(phrase)), "{phrases:?} not in: {message}");
    assert_eq!(message.lines().count(), 1, "{message}");
}

/// Every proper prefix of a file is refused, and no changed byte causes a panic.
fn assert_survives_damage(name: &str, bytes: &[u8]) {
    let scratch = Scratch::new();
    for at in 0..bytes.len() {
        assert_refused(scratch.read(name, &bytes[..at]), &[name]);
        for value in [0, 0x7f, 0xff] {
            let mut damaged = bytes.to_vec();
            damaged[at] = value;
            match scratch.read(name, &damaged) {
                Ok(snapshot) => assert!(snapshot.positions.coordinates().len() <= bytes.len()),
                refused => assert_refused(refused, &[name]),
            }
        }
    }
}
