//! Whether data of a known size can be held.

use std::hint::black_box;
use std::sync::LazyLock;

use sysinfo::System;

/// Any machine has this much, so small problems never ask the system.
const SURELY_INSTALLED: usize = 100_000_000;

/// The bytes of memory and swap, within a container's limit. `None` if the system does not say.
static INSTALLED: LazyLock<Option<u64>> = LazyLock::new(|| {
    let mut system = System::new();
    system.refresh_memory();
    let memory = system.cgroup_limits().map_or(system.total_memory(), |limits| limits.total_memory);
    (memory > 0).then(|| memory.saturating_add(system.total_swap()))
});

/// Whether so many items of this size fit in memory.
///
/// A trial allocation meets the process's own limits. It does not settle the matter, since systems
/// promise more than they have, and kill the process that comes to use it.
pub fn fits(items: usize, bytes_each: usize) -> bool {
    let bytes = items.saturating_mul(bytes_each);
    let is_installed =
        bytes <= SURELY_INSTALLED || INSTALLED.is_none_or(|installed| bytes as u64 <= installed);
    // `black_box` keeps the trial from being optimised away.
    is_installed && black_box(&mut Vec::<u8>::new()).try_reserve_exact(bytes).is_ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_can_be_addressed_need_not_fit() {
        assert!(fits(0, 8) && fits(SURELY_INSTALLED + 1, 1));
        assert!(!fits(usize::MAX, 8));
        assert!(!fits(1 << 30, 1 << 15), "35 TB");
    }
}
