use bosky_cpu::Grid;

use crate::entry::{Claims, Entry, Job, Precisions};

pub(crate) static ENTRY: Entry = Entry {
    name: "grid",
    about: "HACC's binned halo finder: sparse bins, edge connection and pointer jumping",
    settings: &[],
    claims: Claims { jobs: &[Job::Within, Job::Dbscan], max_dimension: 3, ..Claims::EVERYTHING },
    open: |_| Ok(Precisions::of(Grid)),
};
