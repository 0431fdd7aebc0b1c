use std::path::PathBuf;

use anyhow::{Result, ensure};
use bosky_analysis::{Halo, Particles, catalogue, linking_length, members};
use bosky_core::{Clustering, Real};
use bosky_datasets::output::Array;
use bosky_datasets::{Attribute, Types};
use clap::Args;

use super::dbscan::cluster;
use crate::input::{Input, count};
use crate::run::{Data, Job, Run, RunArgs, check_output};

/// Find the friends-of-friends halos of a snapshot
///
/// It takes the dark matter where the file has any, and the box in the file's header.
#[derive(Args)]
#[command(after_help = "\
Examples:
  bosky halos snapshot.gad -o halos.csv
  bosky halos snapshot.0 -b 0.168 --min-size 100 --labels labels.npy --verify
  bosky halos points.npy --box 256 --linking-length 0.042")]
pub struct Halos {
    /// The linking length in units of the mean spacing; needs a box
    #[arg(short, default_value_t = 0.2, allow_hyphen_values = true)]
    b: f64,
    /// The linking length in the units of the positions
    #[arg(long, value_name = "L", conflicts_with = "b", allow_hyphen_values = true)]
    linking_length: Option<f64>,
    /// The fewest members of a halo
    #[arg(long, value_name = "N", default_value_t = 20, value_parser = count)]
    min_size: usize,
    /// A .csv or .npz file for the catalogue, a row a halo
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// A .npy, .npz or .csv file for each particle's halo, or -1
    #[arg(long, value_name = "FILE")]
    labels: Option<PathBuf>,
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    running: RunArgs,
}

impl Halos {
    pub fn run(&self) -> Result<()> {
        ensure!(
            self.output.is_none() || self.output != self.labels,
            "-o and --labels name the same file"
        );
        check_output(&self.output, 2, &[&self.input.file])?;
        check_output(&self.labels, 1, &[&self.input.file])?;
        self.running.run(&self.input, self)
    }

    fn linking_length<T: Real>(&self, data: &Data<T>) -> Result<f64> {
        if let Some(length) = self.linking_length {
            return Ok(length);
        }
        // The box gives the mean spacing even where it is not to wrap.
        let space = data.snapshot.space();
        ensure!(
            space.axes(data.points.dimension())?.iter().all(|(_, side)| side.is_finite()),
            "{}: -b needs a box side on every axis; give --box, or --linking-length",
            self.input.file.display()
        );
        Ok(linking_length(self.b, &space, data.points.dimension(), data.points.len())?)
    }
}

impl Job for Halos {
    const TYPES: Types = Types::DarkMatter;

    fn attributes(&self) -> Vec<Attribute> {
        vec![Attribute::Masses]
    }

    fn compute<T: Real>(&self, run: &mut Run, data: &Data<T>) -> Result<()> {
        let mass = |row| data.snapshot.masses.at(row);
        let particles = Particles::new(data.points, &data.space)?.with_masses(&mass);
        let clustering =
            Clustering { eps: self.linking_length(data)?, min_pts: 2, min_size: self.min_size };
        run.summary.add("linking_length", clustering.eps);
        let clusters = cluster(run, data, &clustering, "fof", "halos")?;
        let halos = run.compute("catalogue", |_| catalogue(&particles, &members(&clusters)?))?;
        let ambiguous = halos.iter().filter(|halo| halo.ambiguous).count();
        if ambiguous > 0 {
            run.progress.warn(&format!(
                "{ambiguous} of the halos span over half the box, so their centres are ambiguous"
            ));
        }
        write_catalogue(run, &self.output, &halos)?;
        run.write(&self.labels, &[Array::column("labels", clusters.labels())])
    }
}

fn write_catalogue(run: &mut Run, file: &Option<PathBuf>, halos: &[Halo]) -> Result<()> {
    fn column<V>(halos: &[Halo], value: impl Fn(&Halo) -> V) -> Vec<V> {
        halos.iter().map(value).collect()
    }
    run.write(
        file,
        &[
            Array::column("halo", &(0..halos.len()).collect::<Vec<_>>()),
            Array::column("size", &column(halos, |halo| halo.size)),
            Array::column("mass", &column(halos, |halo| halo.mass)),
            Array::column("x", &column(halos, |halo| halo.centre[0])),
            Array::column("y", &column(halos, |halo| halo.centre[1])),
            Array::column("z", &column(halos, |halo| halo.centre[2])),
            Array::column("radius", &column(halos, |halo| halo.radius)),
            Array::column("ambiguous", &column(halos, |halo| halo.ambiguous)),
        ],
    )
}
