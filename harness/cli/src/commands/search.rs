use std::path::{Path, PathBuf};

use anyhow::Result;
use bosky_core::{Real, checked_k, squared_radius};
use bosky_datasets::output::{Array, Values};
use bosky_oracle::{check_nearest, check_within};
use clap::Args;

use crate::input::{Input, count};
use crate::run::{Data, Job, Run, RunArgs, check_output};

/// Find the k nearest points to each query
#[derive(Args)]
#[command(after_help = "\
Examples:
  bosky knn points.npy -k 10 -o nearest.npz
  bosky knn snapshot.gad --queries probes.npy -k 32 --verify")]
pub struct Knn {
    /// How many neighbours. A query that is also a point finds itself
    #[arg(short, value_parser = count)]
    k: usize,
    /// The queries [default: the points]
    #[arg(long, value_name = "FILE")]
    queries: Option<PathBuf>,
    /// A .npz or .csv file for `indices` and `distances`, a row a query
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    running: RunArgs,
}

impl Knn {
    pub fn run(&self) -> Result<()> {
        checked_k(self.k, 0)?;
        check_output(
            &self.output,
            2,
            &[&self.input.file, self.queries().unwrap_or(&self.input.file)],
        )?;
        self.running.run(&self.input, self)
    }
}

impl Job for Knn {
    fn queries(&self) -> Option<&Path> {
        self.queries.as_deref()
    }

    fn compute<T: Real>(&self, run: &mut Run, data: &Data<T>) -> Result<()> {
        let index =
            run.compute("build", |phases| data.engine.index(data.points, &data.space, phases))?;
        let nearest = run.compute("query", |phases| index.nearest(data.queries, self.k, phases))?;
        drop(index);
        let (queries, k) = (data.queries.len(), self.k.min(data.points.len()));
        run.summary.add("queries", queries);
        run.summary.add("hits", queries * k);
        run.verify(|rounding| {
            check_nearest(data.points, &data.space, data.queries, self.k, &nearest, rounding)
        })?;
        let (rows, distances) = nearest.into_parts();
        let indices = Array::matrix("indices", &rows, k).with_rows(queries);
        let distances = Array::matrix("distances", Values::reals(&distances), k).with_rows(queries);
        run.write(&self.output, &[indices, distances])
    }
}

/// Find the points within a radius of each query
#[derive(Args)]
#[command(after_help = "\
Examples:
  bosky radius points.npy --radius 2.5 -o neighbours.npz
  bosky radius points.npy --queries probes.npy --radius 0.1 --box 1 -o pairs.csv")]
pub struct Radius {
    /// The radius; a point exactly this far away is included
    #[arg(long, value_name = "R", allow_hyphen_values = true)]
    radius: f64,
    /// The queries [default: the points]
    #[arg(long, value_name = "FILE")]
    queries: Option<PathBuf>,
    /// A .npz file for `offsets` and `indices`, or a .csv file with a `query,index` row a hit
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    running: RunArgs,
}

impl Radius {
    pub fn run(&self) -> Result<()> {
        squared_radius::<f64>(self.radius)?;
        check_output(
            &self.output,
            2,
            &[&self.input.file, self.queries().unwrap_or(&self.input.file)],
        )?;
        self.running.run(&self.input, self)
    }
}

impl Job for Radius {
    fn queries(&self) -> Option<&Path> {
        self.queries.as_deref()
    }

    fn compute<T: Real>(&self, run: &mut Run, data: &Data<T>) -> Result<()> {
        let index =
            run.compute("build", |phases| data.engine.index(data.points, &data.space, phases))?;
        let found =
            run.compute("query", |phases| index.within(data.queries, self.radius, phases))?;
        drop(index);
        run.summary.add("queries", found.len());
        run.summary.add("hits", found.values().len());
        run.verify(|rounding| {
            check_within(data.points, &data.space, data.queries, self.radius, &found, rounding)
        })?;
        run.write_lists(
            &self.output,
            &found,
            "query",
            &[Array::column("indices", found.values()).with_headings(&["index"])],
        )
    }
}
