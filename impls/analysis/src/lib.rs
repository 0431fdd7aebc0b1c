//! Halo catalogues from the clusters of any bosky engine.
