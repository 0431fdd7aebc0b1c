use std::path::PathBuf;

use anyhow::Result;
use bosky_datasets::{Format, ReadOptions};
use clap::Args;

use crate::summary::{self, Summary};

/// Describe a particle file
#[derive(Args)]
#[command(after_help = "\
Examples:
  bosky info snapshot.0
  bosky info points.npy --json")]
pub struct Info {
    /// The file. Naming any part of a split snapshot describes all of it
    file: PathBuf,
    /// Read FILE as this format, whatever it looks like
    #[arg(long)]
    format: Option<Format>,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

impl Info {
    pub fn run(&self) -> Result<()> {
        let info =
            bosky_datasets::inspect(&self.file, &ReadOptions::default().format(self.format))?;
        let mut summary = Summary::default();
        summary.add("format", info.format.to_string());
        summary.add("files", info.files);
        summary.add("points", info.points);
        summary.add("dimension", info.dimension);
        summary.add("precision", info.precision.to_string());
        summary.add("box", summary::sides(info.periodic_box.as_ref()));
        summary.add("origin", info.periodic_box.map(|periodic_box| periodic_box.origin));
        summary.add("types", info.type_counts);
        summary
            .add("attributes", info.attributes.iter().map(ToString::to_string).collect::<Vec<_>>());
        Ok(summary.print(self.json)?)
    }
}
