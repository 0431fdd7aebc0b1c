//! Other libraries behind bosky's engine traits, for comparison.
