//! What people read: the report, the maps, the help and the manual. A browser tests the page.

#[path = "../common/mod.rs"]
mod common;
mod manual;
mod maps;
mod reports;

use common::Desk;

/// The standard output of a run that must succeed.
fn printed(desk: &Desk, words: &str) -> String {
    let output = desk.command(words).output().unwrap();
    assert!(output.status.success(), "{words}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}
