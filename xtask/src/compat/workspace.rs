//! Rewiring the released workspace so that it depends on today's libraries.

use std::fs;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use toml_edit::{DocumentMut, value};

use super::exports::Library;
use super::probe;

/// Replaces each library under `released/crates` by the one under `today/crates`, and keeps its
/// tests and examples. Returns how many public names the libraries had.
pub fn use_todays_libraries(released: &Path, today: &Path) -> Result<usize> {
    let mut workspace = read_manifest(released)?;
    let mut names = 0;
    for entry in fs::read_dir(released.join("crates"))? {
        let folder = entry?.path();
        if !folder.join("src/lib.rs").exists() {
            continue;
        }
        let package = folder.file_name().unwrap_or_default().to_string_lossy().into_owned();
        let library = Library::read(&package.replace('-', "_"), &folder.join("src"))?;
        ensure!(!library.exports.is_empty(), "no public name was found in {package}");
        names += library.exports.len();
        fs::create_dir_all(folder.join("tests"))?;
        fs::write(folder.join("tests/released_interface.rs"), probe::source(&library))?;
        keep_only_users(&folder, &package)?;

        let dependency = &mut workspace["workspace"]["dependencies"][&package];
        dependency["path"] = value(today.join("crates").join(&package).display().to_string());
        // Today's version number may be a later one.
        if let Some(table) = dependency.as_table_like_mut() {
            table.remove("version");
        }
    }
    fs::write(released.join("Cargo.toml"), workspace.to_string())?;
    fs::copy(today.join("Cargo.lock"), released.join("Cargo.lock"))?;
    Ok(names)
}

/// Empties a library's package, so that its tests and examples find today's under its name.
fn keep_only_users(folder: &Path, package: &str) -> Result<()> {
    fs::remove_dir_all(folder.join("src"))?;
    fs::create_dir(folder.join("src"))?;
    fs::write(folder.join("src/lib.rs"), "//! Only the tests and examples are left.\n")?;
    let mut manifest = read_manifest(folder)?;
    manifest["package"]["name"] = value(format!("released-{package}"));
    manifest["dependencies"][package]["workspace"] = value(true);
    Ok(fs::write(folder.join("Cargo.toml"), manifest.to_string())?)
}

fn read_manifest(folder: &Path) -> Result<DocumentMut> {
    let path = folder.join("Cargo.toml");
    let text = fs::read_to_string(&path).with_context(|| path.display().to_string())?;
    Ok(text.parse()?)
}
