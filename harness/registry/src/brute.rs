use bosky_core::AnyDimension;
use bosky_cpu::Brute;

use crate::entry::{Claims, Entry, Precisions};

pub(crate) static ENTRY: Entry = Entry {
    name: "brute",
    about: "every query against every point; for small inputs",
    settings: &[],
    claims: Claims::EVERYTHING,
    open: |_| Ok(Precisions::of(AnyDimension(Brute))),
};
