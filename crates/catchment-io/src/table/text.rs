//! Turning a file's bytes into text.

use std::io::Read;
use std::path::Path;

use catchment_geometry::memory;
use catchment_model::Setting;
use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::error::{Result, fail};
use crate::limits;
use crate::problem::ReadProblem;
use crate::warnings::Warnings;

/// Bytes looked at to tell UTF-16 that has no byte-order mark.
const SAMPLE_BYTES: usize = 512;
/// In UTF-16, every ASCII character has a zero byte. Text is taken for that if more than one byte
/// in this many is such a zero, which is a third of its characters.
const BYTES_PER_ZERO: usize = 6;
pub(super) const BYTE_ORDER_MARK: char = '\u{feff}';
const CTRL_Z: char = '\u{1a}';

/// The whole of a file or a pipe, unless it is empty or beyond the limit.
pub fn read_bytes(path: &Path) -> Result<Vec<u8>> {
    let file = std::fs::File::open(path)?;
    let size = file.metadata()?.len();
    let mut bytes = Vec::new();
    if size <= limits::FILE_BYTES {
        if !memory::fits(size as usize, 1) {
            fail!("there is not enough memory to read its {size} bytes");
        }
        bytes.reserve_exact(size as usize);
        file.take(limits::FILE_BYTES + 1).read_to_end(&mut bytes)?;
    }
    // A pipe states a size of zero.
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
    let label = label.trim().trim_start_matches(BYTE_ORDER_MARK).to_lowercase();
    let page = label.trim_start_matches(|c: char| !c.is_ascii_digit());
    let alias = match page {
        "65001" => "utf-8".to_owned(),
        "932" => "shift_jis".to_owned(),
        "936" => "gbk".to_owned(),
        "949" => "euc-kr".to_owned(),
        "950" => "big5".to_owned(),
        "866" => page.to_owned(),
        _ => match page.strip_prefix("8859") {
            Some(part) => format!("iso-8859-{}", part.trim_matches(['-', '_'])),
            None => format!("windows-{page}"),
        },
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

/// UTF-16 in the byte order that the zeros show, if they show one.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let sample = &bytes[..bytes.len().min(SAMPLE_BYTES)];
    let has_many_zeros = |parity: usize| {
        let zeros = sample.iter().skip(parity).step_by(2).filter(|&&byte| byte == 0).count();
        BYTES_PER_ZERO * zeros > sample.len()
    };
    match (has_many_zeros(0), has_many_zeros(1)) {
        (false, true) => Some(UTF_16LE),
        (true, false) => Some(UTF_16BE),
        _ => None,
    }
}

fn decode_strictly(bytes: &[u8], encoding: &'static Encoding) -> Result<String> {
    match encoding.decode_without_bom_handling_and_without_replacement(bytes) {
        Some(text) => Ok(text.into_owned()),
        None => Err(ReadProblem::InvalidText(encoding.name()).into()),
    }
}

/// Decodes by the byte-order mark, else as UTF-16 if it looks so, else by `stated`, else as UTF-8,
/// else by [`guess`].
pub fn decode(
    bytes: Vec<u8>,
    stated: Option<&'static Encoding>,
    warnings: &mut Warnings,
) -> Result<String> {
    let marked = Encoding::for_bom(&bytes);
    let known = marked.map(|(encoding, _)| encoding).or_else(|| unmarked_utf16(&bytes)).or(stated);
    let mut text = if let Some(encoding) = known {
        warnings.usage.note_encoding(encoding);
        let mark_length = marked.map_or(0, |(_, length)| length);
        decode_strictly(&bytes[mark_length..], encoding)?
    } else {
        match String::from_utf8(bytes) {
            Ok(text) => text,
            Err(error) => decode_strictly(error.as_bytes(), guess(warnings))?,
        }
    };
    // Old programs end a file with Ctrl-Z, and some add a mark each time they save.
    text.truncate(text.trim_end_matches(CTRL_Z).len());
    text.drain(..text.len() - text.trim_start_matches(BYTE_ORDER_MARK).len());
    if text.contains('\0') {
        fail!("this is not a text file; check that its extension matches its format");
    }
    // The classic Mac OS ends its lines with a carriage return alone.
    Ok(if text.contains('\n') { text } else { text.replace('\r', "\n") })
}
