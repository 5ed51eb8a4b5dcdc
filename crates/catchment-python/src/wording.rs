//! Settings in messages. Python's errors and warnings name keywords, but a result's JSON is the
//! binary's, and its warnings name flags. So a run writes each setting both ways, and one is chosen
//! where the message comes out.

use catchment::io::IoError;
use catchment::model::internal::FLAGS;
use catchment::model::{Setting, Wording};
use catchment_cli::Explained;

use crate::keywords::{Argument, is_switch_keyword, spelt};

// Unicode keeps these noncharacters for a program's own use.
const START: char = '\u{fdd0}';
const MIDDLE: char = '\u{fdd1}';
const END: char = '\u{fdd2}';

/// Each setting as its keyword.
pub const KEYWORDS: Wording = Wording::new(|setting, value| {
    let keyword = spelt(setting.key());
    let Some(value) = value else {
        return keyword.clone() + if is_switch_keyword(&keyword) { "=True" } else { "=" };
    };
    let is_number = |text: &str| text.parse().is_ok_and(f64::is_finite);
    if is_number(value) || value.starts_with(['"', '\'']) {
        format!("{keyword}={value}")
    } else if setting == Setting::NoData {
        format!("{keyword}=float({value:?})")
    } else if value.split(',').all(is_number) {
        format!("{keyword}=[{}]", value.replace(',', ", "))
    } else {
        format!("{keyword}={value:?}")
    }
});

/// Each as its keyword and as its flag.
pub const BOTH: Wording = Wording::new(|setting, value| {
    let [keyword, flag] = [KEYWORDS, FLAGS].map(|wording| match value {
        Some(value) => wording.set(setting, value),
        None => wording.name(setting),
    });
    format!("{START}{keyword}{MIDDLE}{flag}{END}")
});

/// An error, headed by its keyword if it names only a file or a quantity.
pub fn with_keyword_at_fault(error: anyhow::Error, arguments: &[Argument]) -> anyhow::Error {
    let keyword = match error.downcast_ref() {
        Some(IoError::Read { path, .. } | IoError::Write { path, .. }) => {
            let is_its = |argument: &&Argument| argument.value.as_deref() == Some(path.as_os_str());
            // Data in memory has its keyword for a name.
            let keyword = arguments.iter().find(is_its).map(|argument| argument.keyword.clone());
            keyword.filter(|keyword| path.as_os_str() != keyword.as_str())
        }
        _ => {
            let cause = error.downcast_ref::<Explained>().map(|explained| &explained.cause);
            cause.and_then(|cause| cause.unnamed_setting()).map(|setting| spelt(setting.key()))
        }
    };
    match keyword {
        Some(keyword) => error.context(keyword + "="),
        None => error,
    }
}

/// A message in [`BOTH`], with only the keywords.
pub fn with_keywords(message: &str) -> String {
    with_one(message, |keyword, _| keyword)
}

/// The same with only the flags.
pub fn with_flags(message: &str) -> String {
    with_one(message, |_, flag| flag)
}

fn with_one<'a>(message: &'a str, choose: fn(&'a str, &'a str) -> &'a str) -> String {
    let chosen = |part: &'a str| {
        let (keyword, rest) = part.split_once(MIDDLE)?;
        let (flag, rest) = rest.split_once(END)?;
        Some([choose(keyword, flag), rest])
    };
    message.split(START).flat_map(|part| chosen(part).unwrap_or([part, ""])).collect()
}
