//! The `catchment` command.

use std::process::ExitCode;

// Cells and rings are many small allocations, and the system's allocator shows in profiles.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> ExitCode {
    ExitCode::from(catchment_cli::main(std::env::args_os()))
}
