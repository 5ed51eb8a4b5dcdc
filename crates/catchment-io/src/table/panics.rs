//! Turning a panic in another crate's decoder into a value.

use std::cell::Cell;
use std::panic::{self, UnwindSafe};
use std::sync::Once;

thread_local! {
    /// Whether this thread is inside [`catch`].
    static IS_CATCHING: Cell<bool> = const { Cell::new(false) };
}

/// What `decode` gives, or `None` if it panics. That panic is not printed; all others still reach
/// the program's own hook.
pub fn catch<T>(decode: impl FnOnce() -> T + UnwindSafe) -> Option<T> {
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let previous = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            if !IS_CATCHING.get() {
                previous(info);
            }
        }));
    });
    IS_CATCHING.set(true);
    let result = panic::catch_unwind(decode);
    IS_CATCHING.set(false);
    result.ok()
}
