//! The protocol with mock programs, and the conformance suite on real ones.
#![cfg(unix)]

mod lifetime;
mod mock;
mod peers;
mod protocol;
