//! Prints the clustering of the `cosmology` dataset beside that of the HACC benchmark.
//!
//! `cargo run --release -p bosky-datasets --example cosmology_statistics [N [SEED]]`

mod statistics;

use std::error::Error;
use std::time::Instant;

use bosky_datasets::{Kind, generate};
use statistics::Statistics;

fn main() -> Result<(), Box<dyn Error>> {
    let mut arguments = std::env::args().skip(1);
    let n = arguments.next().map_or(Ok(8_000_000), |text| text.parse())?;
    let seed = arguments.next().map_or(Ok(0), |text| text.parse())?;
    let start = Instant::now();
    let snapshot = generate(Kind::Cosmology, n, seed)?;
    println!("{n} points, seed {seed}, generated in {:.2?}", start.elapsed());

    let (ours, hacc) = (Statistics::of(&snapshot)?, Statistics::HACC);
    println!("{:28}{:>10}{:>10}", "", "synthetic", "HACC");
    for (name, ours, hacc) in [
        ("% in groups", ours.percent_grouped, hacc.percent_grouped),
        ("groups per 100 points", ours.groups_per_hundred, hacc.groups_per_hundred),
        ("% sharing a cell", ours.percent_sharing, hacc.percent_sharing),
    ] {
        println!("{name:28}{ours:10.1}{hacc:10.1}");
    }
    println!("{:28}{:10}{:10}", "points in the fullest cell", ours.fullest_cell, hacc.fullest_cell);
    Ok(())
}
