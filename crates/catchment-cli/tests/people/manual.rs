//! The commands of the README and the walk-through, and what they are said to print.

use std::path::Path;

use crate::common::Desk;
use crate::printed;

/// The ways in which a page starts the program.
const STARTS: [&str; 2] = ["catchment ", "cargo run --release -p catchment-cli -- "];

/// Whether all the files that a command reads are on the desk.
fn has_its_files(words: &str, desk: &Desk) -> bool {
    let words: Vec<_> = words.split_whitespace().collect();
    let is_file = |word: &str| {
        Path::new(word)
            .extension()
            .is_some_and(|end| end.to_string_lossy().starts_with(char::is_alphabetic))
    };
    words
        .windows(2)
        .all(|pair| pair[0] == "--out" || !is_file(pair[1]) || desk.path(pair[1]).exists())
}

/// Follows a page from top to bottom, and gives the commands that it could not run. An indented block is a
/// file to save if the text before says so, and a block of `text` quotes the last command's output.
fn follow(page: &str) -> Vec<String> {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../..").join(page);
    let text = std::fs::read_to_string(path).unwrap().replace("\r\n", "\n").replace("\\\n", " ");
    let (desk, mut skipped) = (Desk::with(&[]), Vec::new());
    let (mut to_save, mut last_output, mut quotes) = (None, String::new(), 0);
    for block in text.split("\n\n") {
        let lines = block.lines().filter_map(|line| line.strip_prefix("    "));
        if let Some(quoted) = block.strip_prefix("```text\n") {
            for line in quoted.lines().take_while(|&line| line != "```") {
                assert!(
                    last_output.lines().any(|own| own == line),
                    "{line}\nis not in\n{last_output}"
                );
            }
            quotes += 1;
        } else if let Some(name) = to_save.take() {
            std::fs::write(desk.path(name), Vec::from_iter(lines).join("\n")).unwrap();
        } else if block.starts_with("Save ") {
            to_save = block.split('`').nth(1);
        } else {
            for words in
                lines.filter_map(|line| STARTS.iter().find_map(|start| line.strip_prefix(start)))
            {
                if has_its_files(words, &desk) {
                    last_output = printed(&desk, words);
                } else {
                    skipped.push(words.to_owned());
                }
            }
        }
    }
    assert!(quotes > 0, "{page} quotes no output");
    skipped
}

#[test]
fn the_readme_runs_but_for_the_commands_on_users_own_files() {
    for words in follow("README.md") {
        assert!(!words.contains("--example"), "{words}");
        // The flags are right if it gets as far as the file.
        Desk::with(&[]).refuses(&words, &["os error 2"]);
    }
}

#[test]
fn the_whole_walk_through_runs() {
    assert_eq!(follow("docs/walk-through.md"), [""; 0]);
}
