use std::fmt;

use serde::{Deserialize, Serialize};

/// Everything that decides the right answer.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Question {
    /// What is asked.
    pub job: Job,
    /// The points.
    pub data: Dataset,
    /// The queries of a search, unless they are the points themselves.
    pub queries: Option<Dataset>,
    /// Whether the box of the data repeats.
    pub periodic: bool,
}

/// A kind of work, with its parameters.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub enum Job {
    /// Build an index, and find the nearest points to each query.
    Nearest {
        /// How many.
        k: usize,
    },
    /// Build an index, and find the points around each query.
    Radius {
        /// How far.
        radius: f64,
    },
    /// Cluster the points, from scratch.
    Dbscan {
        /// The distance within which points are neighbours.
        eps: f64,
        /// The neighbours of a core point; 2 for friends-of-friends.
        min_pts: usize,
    },
}

impl fmt::Display for Job {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Nearest { k } => write!(f, "{k} nearest"),
            Self::Radius { radius } => write!(f, "radius {radius}"),
            Self::Dbscan { eps, min_pts: 2 } => write!(f, "FoF, eps {eps}"),
            Self::Dbscan { eps, min_pts } => write!(f, "DBSCAN, eps {eps}, min_pts {min_pts}"),
        }
    }
}

/// A set of points.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Dataset {
    /// Where it came from.
    pub origin: Origin,
    /// The number of points.
    pub points: usize,
    /// The number of axes.
    pub dimension: usize,
    /// `f32` or `f64`.
    pub precision: String,
    /// The origin and side of its box along each axis. An open axis has no side.
    pub periodic_box: Option<Vec<(f64, Option<f64>)>>,
    /// XXH3 of the coordinates. A dataset too large to generate has none.
    pub hash: Option<String>,
}

/// Where a [`Dataset`] came from.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Origin {
    /// From `bosky generate`.
    Synthetic {
        /// The generator.
        kind: String,
        /// Its seed.
        seed: u64,
    },
    /// From a user's file.
    File {
        /// Its path.
        path: String,
        /// The particle types that were read, as `--types` takes them.
        types: String,
    },
}

impl fmt::Display for Origin {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Synthetic { kind, .. } => write!(f, "synthetic {kind}"),
            Self::File { path, .. } => write!(f, "{path}"),
        }
    }
}

impl fmt::Display for Question {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{} on {} points of {}", self.job, self.data.points, self.data.origin)?;
        if self.periodic { write!(f, ", periodic") } else { Ok(()) }
    }
}
