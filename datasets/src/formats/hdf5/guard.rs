//! Calls into the HDF5 library, whose faults and panics become errors that name the place.

use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

use hdf5_reader::error::Error as Fault;

use crate::Result;
use crate::formats::Source;

/// The class of layout that HDF5 gives to virtual datasets.
const VIRTUAL: u8 = 3;

thread_local! {
    static IS_GUARDED: Cell<bool> = const { Cell::new(false) };
}

/// `call` must stay on this thread. What it was using is dropped after a panic, not used again.
pub(super) fn guarded<V>(
    source: &Source,
    what: &str,
    call: impl FnOnce() -> Result<V, Fault>,
) -> Result<V> {
    silence_guarded_panics();
    IS_GUARDED.set(true);
    let outcome = panic::catch_unwind(AssertUnwindSafe(call));
    IS_GUARDED.set(false);
    let cause = match outcome {
        Ok(Ok(value)) => return Ok(value),
        Ok(Err(fault)) => describe(&fault),
        Err(_) => "the file is damaged".into(),
    };
    Err(source.error(format!("cannot read the HDF5 {what}: {cause}")))
}

fn describe(fault: &Fault) -> String {
    match fault {
        Fault::Context { source, .. } => describe(source),
        Fault::UnsupportedLayoutClass(VIRTUAL) => "it is virtual; name a file that it joins".into(),
        _ => format!("{:.200}", fault.to_string().replace(char::is_control, " ")),
    }
}

/// Every other panic still reaches the hook that was there before.
fn silence_guarded_panics() {
    static INSTALL: Once = Once::new();
    INSTALL.call_once(|| {
        let earlier = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            if !IS_GUARDED.get() {
                earlier(info);
            }
        }));
    });
}

#[test]
fn a_panic_becomes_an_error() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let outcome: Result<()> = guarded(&Source::open(file.path()).unwrap(), "heap", || panic!());
    assert!(outcome.unwrap_err().to_string().ends_with("HDF5 heap: the file is damaged"));
    assert!(!IS_GUARDED.get());
}
