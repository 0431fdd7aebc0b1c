//! Checks the answers of bosky's engines.
