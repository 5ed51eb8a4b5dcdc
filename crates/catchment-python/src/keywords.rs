//! The flags of the commands as keywords.

use std::collections::HashSet;
use std::error::Error as _;
use std::ffi::OsString;
use std::sync::LazyLock;

use catchment_cli::{BadValue, Command};
use clap::error::{ContextKind, ContextValue, ErrorKind};
use clap::{Arg, ArgAction, CommandFactory, Parser};
use pyo3::prelude::*;

use crate::wording::KEYWORDS;
use crate::{InputError, KeywordError};

static COMMANDS: LazyLock<clap::Command> = LazyLock::new(|| {
    let mut commands = Command::command();
    commands.build();
    commands
});

/// The keywords that are true or false.
static SWITCHES: LazyLock<HashSet<String>> = LazyLock::new(|| {
    let all = COMMANDS.get_subcommands().flat_map(clap::Command::get_arguments);
    all.filter(|flag| is_switch(flag)).filter_map(Arg::get_long).map(spelt).collect()
});

/// Flags that only a terminal has a use for.
const FOR_TERMINAL: [&str; 2] = ["help", "json"];

/// A flag's word as a keyword. Python reserves `from`.
pub fn spelt(word: &str) -> String {
    if word == "from" { "from_".to_owned() } else { word.replace('-', "_") }
}

pub fn is_switch_keyword(keyword: &str) -> bool {
    SWITCHES.contains(keyword)
}

fn is_switch(flag: &Arg) -> bool {
    matches!(flag.get_action(), ArgAction::SetTrue)
}

fn keyword_of(command: &clap::Command, flag: &Arg) -> String {
    match (flag.get_long(), flag.get_short()) {
        (Some(long), _) => spelt(long),
        (_, Some(short)) => short.to_string(),
        _ if command.get_name() == "network" => "problem".to_owned(),
        _ => "demand".to_owned(),
    }
}

fn flags_of(command: &clap::Command) -> impl Iterator<Item = &Arg> {
    command.get_arguments().filter(|flag| !FOR_TERMINAL.contains(&flag.get_id().as_str()))
}

fn command_called(name: &str) -> PyResult<&'static clap::Command> {
    let found = COMMANDS.find_subcommand(name).filter(|_| name != "help");
    found.ok_or_else(|| InputError::new_err(format!("there is no command {name:?}")))
}

/// One keyword of a command.
#[pyclass(frozen, get_all, module = "catchment._native")]
pub struct Keyword {
    name: String,
    aliases: Vec<String>,
    /// Whether it means something without a value.
    may_stand_alone: bool,
    takes_value: bool,
    /// What the terminal's help calls the value.
    value_name: String,
    /// That help, which names flags.
    help: String,
    choices: Vec<String>,
    default: Option<String>,
}

/// The keywords of a command, in the order of its help.
#[pyfunction]
pub fn keywords(command: &str) -> PyResult<Vec<Keyword>> {
    let command = command_called(command)?;
    let keyword = |flag: &Arg| {
        let takes_value = !is_switch(flag);
        let choices = flag.get_possible_values();
        let default = flag.get_default_values().first().filter(|_| takes_value);
        Keyword {
            name: keyword_of(command, flag),
            aliases: flag.get_all_aliases().into_iter().flatten().map(spelt).collect(),
            may_stand_alone: flag.get_num_args().is_some_and(|count| count.min_values() == 0),
            takes_value,
            value_name: flag.get_value_names().into_iter().flatten().map(|n| n.as_str()).collect(),
            help: flag.get_help().map(ToString::to_string).unwrap_or_default(),
            choices: choices.iter().map(|choice| choice.get_name().to_owned()).collect(),
            default: default.map(|value| value.to_string_lossy().into_owned()),
        }
    };
    Ok(flags_of(command).map(keyword).collect())
}

/// A keyword, with its value as the terminal would have it. It has none if it stands alone.
#[derive(Clone, FromPyObject)]
pub struct Argument {
    pub keyword: String,
    pub value: Option<OsString>,
}

/// A call with these arguments, in which data in memory stands as its keyword.
pub fn call(name: &str, arguments: &[Argument]) -> String {
    let written = |Argument { keyword, value }: &Argument| match value
        .as_ref()
        .map(|value| value.to_string_lossy())
    {
        None => format!("{keyword}=True"),
        Some(value) if value == **keyword || value.parse::<f64>().is_ok() => {
            format!("{keyword}={value}")
        }
        Some(value) => format!("{keyword}={value:?}"),
    };
    format!("catchment.{name}({})", Vec::from_iter(arguments.iter().map(written)).join(", "))
}

/// The command that has these arguments.
pub fn parse(name: &str, arguments: Vec<Argument>) -> PyResult<Command> {
    let command = command_called(name)?;
    let mut words = vec![OsString::from("catchment"), name.into()];
    let mut last_words = vec![OsString::from("--")];
    for Argument { keyword, value } in arguments {
        let Some(flag) = flags_of(command).find(|flag| keyword_of(command, flag) == keyword) else {
            return Err(KeywordError::new_err(format!("{name}() has no keyword {keyword}=")));
        };
        let mut word = OsString::from(match (flag.get_long(), flag.get_short()) {
            (Some(long), _) => format!("--{long}"),
            (_, Some(short)) => format!("-{short}"),
            _ => {
                last_words.extend(value);
                continue;
            }
        });
        // Joined so, no value is taken for a flag.
        if let Some(value) = value {
            word.push("=");
            word.push(value);
        }
        words.push(word);
    }
    words.extend(last_words);
    Command::try_parse_from(words).map_err(|error| reworded(command, &error))
}

/// The parser's error, with keywords for its flags.
fn reworded(command: &clap::Command, error: &clap::Error) -> PyErr {
    let texts = |kind| match error.get(kind) {
        Some(ContextValue::String(text)) => vec![text.clone()],
        Some(ContextValue::Strings(texts)) => texts.clone(),
        _ => Vec::new(),
    };
    let keywords = |kind| {
        let shown = texts(kind);
        // A positional one is in angle brackets only where it is needed.
        let bare = |text: &str| text.trim_matches(['<', '>', '[', ']']).to_owned();
        let is_shown = |flag: &&Arg| shown.iter().any(|one| bare(one) == bare(&flag.to_string()));
        let named = flags_of(command).filter(is_shown).map(|flag| keyword_of(command, flag) + "=");
        named.collect::<Vec<_>>().join(" and ")
    };
    let (keyword, value) = (keywords(ContextKind::InvalidArg), texts(ContextKind::InvalidValue));
    let refusal = |cause: &str| format!("{keyword} cannot be {:?}: {cause}", value.concat());
    let choices: Vec<_> = texts(ContextKind::ValidValue).iter().map(|v| format!("{v:?}")).collect();
    InputError::new_err(match (error.kind(), error.source()) {
        (ErrorKind::MissingRequiredArgument, _) => {
            return KeywordError::new_err(format!("{}() needs {keyword}", command.get_name()));
        }
        (ErrorKind::ArgumentConflict, _) => {
            format!("{keyword} cannot be given with {}", keywords(ContextKind::PriorArg))
        }
        (_, Some(cause)) => refusal(&match cause.downcast_ref::<BadValue>() {
            Some(cause) => cause.worded(KEYWORDS),
            None => cause.to_string(),
        }),
        _ if !choices.is_empty() => refusal(&format!("it is one of {}", choices.join(", "))),
        (ErrorKind::InvalidValue, _) => format!("{keyword} cannot be empty"),
        (kind, _) => format!("a keyword of {}() cannot be read: {kind}", command.get_name()),
    })
}
