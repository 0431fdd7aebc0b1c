//! Every bosky engine, by name.
