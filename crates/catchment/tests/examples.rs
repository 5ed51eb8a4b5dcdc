//! What the examples print. The crates' own tests check these values by other means.

use std::cell::RefCell;

thread_local!(static PRINTED: RefCell<String> = const { RefCell::new(String::new()) });

/// Stands in for the standard macro in the modules below.
macro_rules! println {
    ($($line:tt)+) => {{
        let line = format!($($line)+);
        $crate::PRINTED.with_borrow_mut(|printed| *printed += &(line + "\n"))
    }};
}

macro_rules! examples {
    ($($name:ident $path:literal,)+) => {
        $(
            #[path = $path]
            mod $name;

            #[test]
            fn $name() {
                $name::main().unwrap();
                insta::assert_snapshot!(PRINTED.take());
            }
        )+
    };
}

examples! {
    capacities "../examples/capacities.rs",
    chain "../examples/chain.rs",
    cover "../examples/cover.rs",
    districts "../examples/districts.rs",
    estimate "../examples/estimate.rs",
    first_solve "../examples/first_solve.rs",
    francis_bound "../examples/francis_bound.rs",
    from_memory "../examples/from_memory.rs",
    line "../examples/line.rs",
    manhattan_hybrid "../examples/manhattan_hybrid.rs",
    proof "../examples/proof.rs",
    select "../examples/select.rs",
    travel_time "../examples/travel_time.rs",
    tree "../examples/tree.rs",
    two_facilities "../examples/two_facilities.rs",
    vertex_iteration "../examples/vertex_iteration.rs",
    warehouses "../examples/warehouses.rs",
}
