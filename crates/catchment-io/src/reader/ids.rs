//! Noticing ids that repeat, or that differ only in case or spaces, and so may be meant as one.

use std::collections::{HashMap, HashSet};

use rayon::prelude::*;

use super::file::OpenFile;
use crate::error::excerpt;
use crate::table::content::is_digits;

const FNV_OFFSET: u64 = 0xcbf2_9ce4_8422_2325;
const FNV_PRIME: u64 = 0x0100_0000_01b3;

/// An id in lower case and without spaces.
fn folded(id: &str) -> impl Iterator<Item = char> {
    id.chars().filter(|c| !c.is_whitespace()).flat_map(char::to_lowercase)
}

pub(super) fn are_similar(a: &str, b: &str) -> bool {
    folded(a).eq(folded(b))
}

/// The position of the first id that an earlier one has too.
pub(super) fn first_repeat(ids: &[String]) -> Option<usize> {
    let mut seen = HashSet::new();
    ids.iter().position(|id| !seen.insert(id))
}

/// The FNV-1a hash of a folded id.
fn folded_hash(id: &str) -> u64 {
    let add = |hash: u64, letter: u32| (hash ^ u64::from(letter)).wrapping_mul(FNV_PRIME);
    if !id.is_ascii() {
        return folded(id).map(u32::from).fold(FNV_OFFSET, add);
    }
    let mut hash = FNV_OFFSET;
    for byte in id.bytes() {
        if !char::from(byte).is_whitespace() {
            hash = add(hash, byte.to_ascii_lowercase().into());
        }
    }
    hash
}

/// Each spelling that differs from the first of its id, with that first one.
fn respellings<'a>(ids: &[&'a str]) -> Vec<[&'a str; 2]> {
    // Sorting hashes shows at little cost that most lists have nothing to compare.
    let mut hashes: Vec<_> = ids.par_iter().map(|id| folded_hash(id)).collect();
    hashes.par_sort_unstable();
    if hashes.windows(2).all(|pair| pair[0] != pair[1]) {
        return Vec::new();
    }
    let mut seen = HashSet::new();
    let mut firsts = HashMap::new();
    let mut found = Vec::new();
    for &id in ids.iter().filter(|&&id| seen.insert(id)) {
        let first = *firsts.entry(String::from_iter(folded(id))).or_insert(id);
        if first != id {
            found.push([first, id]);
        }
    }
    found
}

impl OpenFile<'_> {
    /// Warns if any of these differ only in case or spaces. `noun` says what they are.
    pub fn warn_of_similar_ids<'a>(
        &mut self,
        noun: &str,
        ids: impl Iterator<Item = &'a str> + Clone,
    ) {
        if ids.clone().all(is_digits) {
            return;
        }
        let found = respellings(&Vec::from_iter(ids));
        let Some([first, second]) = found.first() else { return };
        let more = match found.len() {
            1 => String::new(),
            count => format!(" (there are {count} such pairs)"),
        };
        self.warnings.push(format!(
            "the {noun} {} and {} differ only in case or spaces, but were taken as two{more}; if \
             they are one, spell them alike",
            excerpt(first),
            excerpt(second)
        ));
    }
}
