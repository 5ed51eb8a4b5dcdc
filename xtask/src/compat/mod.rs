//! `cargo xtask compat`: the released programs, built against today's libraries.
//!
//! The released commit is unpacked under `target`, and its libraries are replaced by today's. What
//! is left of it (the binary, the benchmarks, the examples and the tests) must still compile. Those
//! do not use every public item, so each library also gets a generated [`probe`] that does.

mod exports;
mod probe;
mod workspace;

use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, ensure};
use clap::Args;

use crate::{cargo, root, target};

/// The last release. Move it on with each new one.
const RELEASED: &str = "8e9d99e";

#[derive(Args)]
pub struct Compat {
    /// Run the released tests too; this takes as long as a cold `cargo test`
    #[arg(long)]
    run: bool,
}

impl Compat {
    pub fn run(&self) -> Result<()> {
        let target = target()?;
        let released = target.join("compat/released");
        unpack(RELEASED, &released)?;
        let items = workspace::use_todays_libraries(&released, root())?;

        let mut command = cargo();
        if self.run {
            // Its own folder, or the released binary would replace today's.
            command.args(["test", "--workspace", "--no-fail-fast", "--target-dir"]);
            command.arg(target.join("compat/target"));
        } else {
            // Today's folder, where the dependencies are checked already.
            command.args(["check", "--workspace", "--all-targets", "--keep-going", "--target-dir"]);
            command.arg(&target);
        }
        let status = command.current_dir(&released).status().context("cannot start cargo")?;
        ensure!(
            status.success(),
            "programs written against release {RELEASED} no longer work; the paths above are in {}",
            released.display()
        );
        println!("Release {RELEASED} still builds, with all {items} of its public names.");
        Ok(())
    }
}

/// Writes a commit's files into an emptied folder, without touching the repository's own index.
fn unpack(commit: &str, folder: &Path) -> Result<()> {
    if folder.exists() {
        std::fs::remove_dir_all(folder)?;
    }
    std::fs::create_dir_all(folder)?;
    let prefix = format!("--prefix={}/", folder.display());
    for arguments in [&["read-tree", commit][..], &["checkout-index", "--all", &prefix]] {
        let status = Command::new("git")
            .args(arguments)
            .env("GIT_INDEX_FILE", folder.join("index"))
            .current_dir(root())
            .status()
            .context("cannot start git")?;
        ensure!(
            status.success(),
            "cannot unpack commit {commit}; in a shallow clone, run `git fetch --unshallow` first"
        );
    }
    Ok(())
}
