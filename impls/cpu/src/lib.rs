//! The CPU engines of bosky.
//!
//! This crate is a building block. The supported API is the `bosky` crate.

mod brute;

pub use brute::Brute;
