//! Exact neighbour search and clustering for particle data.
