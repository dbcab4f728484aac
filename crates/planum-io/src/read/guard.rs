//! Turns the panic of another crate's decoder, when it meets damaged data, into an error.
//!
//! Only calls into other crates are guarded. A panic in planum's own code is a fault, and must not
//! pass for a damaged file.

use std::cell::Cell;
use std::fmt::Display;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

use crate::error::{Error, Result};

thread_local! {
    static IS_GUARDED: Cell<bool> = const { Cell::new(false) };
}

/// Runs a decoder, whose error or panic means that the file is damaged. After that, nothing that
/// it changed may be used.
pub(crate) fn guarded<T, E: Display>(decode: impl FnOnce() -> Result<T, E>) -> Result<T> {
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let others = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            if !IS_GUARDED.get() {
                others(info);
            }
        }));
    });
    let outer = IS_GUARDED.replace(true);
    let result = panic::catch_unwind(AssertUnwindSafe(decode));
    IS_GUARDED.set(outer);
    match result {
        Ok(decoded) => decoded.map_err(Error::damaged),
        Err(_) => Err(Error::damaged("its parts contradict each other")),
    }
}
