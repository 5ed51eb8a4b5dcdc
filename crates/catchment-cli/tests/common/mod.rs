//! Running the binary in a scratch folder.

#![allow(dead_code, reason = "each test program uses a part")]

use std::path::PathBuf;
use std::process::{Command, Output};

use serde_json::Value;

pub struct Desk(tempfile::TempDir);

impl Desk {
    /// A folder with these files in it.
    pub fn with(files: &[(&str, &str)]) -> Self {
        let desk = Desk(tempfile::tempdir().unwrap());
        files.iter().for_each(|(name, text)| std::fs::write(desk.path(name), text).unwrap());
        desk
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn command(&self, words: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_catchment"));
        command.args(words.split_whitespace()).current_dir(&self.0);
        command
    }

    fn run(&self, words: &str, code: i32) -> Output {
        let output = self.command(words).output().unwrap();
        assert_eq!(
            output.status.code(),
            Some(code),
            "{words}: {}",
            String::from_utf8_lossy(&output.stderr)
        );
        output
    }

    /// The JSON of a run that must succeed.
    pub fn json(&self, words: &str) -> Value {
        serde_json::from_slice(&self.run(&format!("{words} --json"), 0).stdout).unwrap()
    }

    /// The JSON of a run, or its message if it refuses its input.
    pub fn try_json(&self, words: &str) -> Result<Value, String> {
        let output = self.command(&format!("{words} --json")).output().unwrap();
        let message = String::from_utf8_lossy(&output.stderr);
        match output.status.code() {
            Some(0) => Ok(serde_json::from_slice(&output.stdout).unwrap()),
            Some(2) => Err(message.lines().filter(|line| line.starts_with("error")).collect()),
            _ => panic!("{words}: {message}"),
        }
    }

    /// The JSON of a run that must succeed, and say all these things on standard error.
    pub fn warns(&self, words: &str, expected: &[&str]) -> Value {
        let output = self.run(&format!("{words} --json"), 0);
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(expected.iter().all(|part| message.contains(part)), "{words}: {message}");
        serde_json::from_slice(&output.stdout).unwrap()
    }

    /// The JSON of a run that must succeed without a warning.
    pub fn quiet(&self, words: &str) -> Value {
        let output = self.run(&format!("{words} --json"), 0);
        assert_eq!(String::from_utf8_lossy(&output.stderr), "", "{words}");
        serde_json::from_slice(&output.stdout).unwrap()
    }

    /// Checks that a run exits with 2, says all these things, and leaves nothing behind.
    pub fn refuses(&self, words: &str, expected: &[&str]) {
        let files = || std::fs::read_dir(&self.0).unwrap().count();
        let (before, output) = (files(), self.run(words, 2));
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(expected.iter().all(|part| message.contains(part)), "{words}: {message}");
        assert!(output.stdout.is_empty() && files() == before);
    }
}

pub fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or_else(|| panic!("{value} is no number"))
}
