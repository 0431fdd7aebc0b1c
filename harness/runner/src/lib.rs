//! Runs bosky's experiments and keeps their records.
