//! Turning a file's bytes into text.

use std::io::Read;
use std::path::Path;

use catchment_model::Setting;
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::error::{Fault, Result, fail};
use crate::limits;
use crate::problem::ReadProblem;
use crate::warnings::Warnings;

pub fn read_bytes(path: &Path) -> Result<Vec<u8>> {
    let file = std::fs::File::open(path)?;
    let size = file.metadata()?.len();
    let mut bytes = Vec::new();
    if size <= limits::FILE_BYTES {
        bytes.try_reserve_exact(size as usize)?;
        file.take(limits::FILE_BYTES + 1).read_to_end(&mut bytes)?;
    }
    match size.max(bytes.len() as u64) {
        0 => fail!("the file is empty"),
        size if size > limits::FILE_BYTES => {
            fail!("the file is larger than the limit of {} bytes", limits::FILE_BYTES)
        }
        _ => Ok(bytes),
    }
}

/// The encoding with this name, or this Windows code page number.
pub fn encoding(label: &str) -> Result<&'static Encoding> {
    let label = label.trim().trim_start_matches('\u{feff}').to_lowercase();
    let page = label.trim_start_matches(|c: char| !c.is_ascii_digit());
    let alias = match page {
        "65001" => "utf-8".to_owned(),
        "932" => "shift_jis".to_owned(),
        "936" => "gbk".to_owned(),
        "949" => "euc-kr".to_owned(),
        "950" => "big5".to_owned(),
        "866" => page.to_owned(),
        _ => page.strip_prefix("8859").map_or(format!("windows-{page}"), |part| {
            format!("iso-8859-{}", part.trim_matches(['-', '_']))
        }),
    };
    let known = [&label, &alias]
        .into_iter()
        .find_map(|label| Encoding::for_label_no_replacement(label.as_bytes()));
    known.ok_or_else(|| ReadProblem::UnknownEncoding(label).into())
}

/// The encoding for bytes that state none and are not UTF-8.
pub fn guess(warnings: &mut Warnings) -> &'static Encoding {
    let setting = warnings.name(Setting::Encoding);
    warnings.push(format!(
        "it is not UTF-8, so it was read as Windows-1252; if names look wrong, give {setting}"
    ));
    WINDOWS_1252
}

/// Decodes by the byte-order mark, else by `stated`, else by the look of the bytes.
pub fn decode(
    bytes: Vec<u8>,
    stated: Option<&'static Encoding>,
    warnings: &mut Warnings,
) -> Result<String> {
    let start = &bytes[..bytes.len().min(512)];
    let zeros = |parity: usize| {
        6 * start.iter().skip(parity).step_by(2).filter(|&&b| b == 0).count() > start.len()
    };
    let (marked, skip) = match (Encoding::for_bom(&bytes), zeros(0), zeros(1)) {
        (Some((encoding, length)), ..) => (Some(encoding), length),
        (None, false, true) => (Some(UTF_16LE), 0),
        (None, true, false) => (Some(UTF_16BE), 0),
        _ => (stated, 0),
    };
    let strictly = |encoding: &'static Encoding, bytes: &[u8]| {
        let text = encoding
            .decode_without_bom_handling_and_without_replacement(bytes)
            .map(|text| text.into_owned());
        text.ok_or_else(|| Fault::from(ReadProblem::InvalidText(encoding.name())))
    };
    let mut text = match marked {
        Some(encoding) if encoding != UTF_8 || skip > 0 || stated.is_some() => {
            strictly(encoding, &bytes[skip..])?
        }
        _ => {
            String::from_utf8(bytes).or_else(|error| strictly(guess(warnings), error.as_bytes()))?
        }
    };
    // Old programs end a file with Ctrl-Z, and some add a mark each time they save.
    text.truncate(text.trim_end_matches('\u{1a}').len());
    text.drain(..text.len() - text.trim_start_matches('\u{feff}').len());
    if text.contains('\0') {
        fail!("this is not a text file; check that its extension matches its format");
    }
    Ok(if text.contains('\n') { text } else { text.replace('\r', "\n") })
}
