//! Synthetic datasets and particle file formats for bosky.
