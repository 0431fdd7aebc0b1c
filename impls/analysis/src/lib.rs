//! Halo catalogues from the clusters of any bosky engine.
//!
//! This crate is a building block. The supported API is the `bosky` crate.

mod members;
mod particles;
mod properties;

pub use members::members;
pub use particles::{Particles, linking_length};
pub use properties::{Halo, catalogue};
