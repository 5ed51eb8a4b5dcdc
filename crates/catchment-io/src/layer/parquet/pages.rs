//! Checking a column's pages before they are decoded.
//!
//! The decoder sets memory aside by the counts that a page states, and a false one would abort the
//! process. It also takes an empty page, as Arrow writes some, for the end of the column.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use parquet::basic::Encoding;
use parquet::column::page::{Page, PageMetadata, PageReader};
use parquet::errors::{ParquetError, Result};
use parquet::schema::types::ColumnDescriptor;

use crate::limits::FILE_BYTES;

/// What a vertex in a list takes once it is decoded.
const VERTEX_BYTES: u64 = 16;

/// Counts unpacked bytes against the limit. Clones share the count.
#[derive(Clone, Default)]
pub struct Budget(Arc<AtomicU64>);

impl Budget {
    pub fn spend(&self, bytes: u64) -> Result<()> {
        if self.0.fetch_add(bytes, Ordering::Relaxed).saturating_add(bytes) > FILE_BYTES {
            let problem = format!("unpacked, it is larger than the limit of {FILE_BYTES} bytes");
            return Err(ParquetError::General(problem));
        }
        Ok(())
    }
}

pub struct CheckedPages {
    pages: Box<dyn PageReader>,
    /// The next page, if it was looked at.
    peeked: Option<Page>,
    budget: Budget,
    is_list: bool,
    /// How many runs of levels come before the values in a page of the first version.
    level_runs: usize,
}

impl CheckedPages {
    pub fn new(pages: Box<dyn PageReader>, column: &ColumnDescriptor, budget: &Budget) -> Self {
        let is_list = column.max_rep_level() > 0;
        let level_runs = usize::from(is_list) + usize::from(column.max_def_level() > 0);
        CheckedPages { pages, peeked: None, budget: budget.clone(), is_list, level_runs }
    }

    fn check(&self, page: &Page) -> Result<()> {
        let (length, count) = (page.buffer().len() as u64, u64::from(page.num_values()));
        self.budget.spend(if self.is_list { length.max(count * VERTEX_BYTES) } else { length })?;
        let length_runs = match page.encoding() {
            Encoding::DELTA_LENGTH_BYTE_ARRAY => 1,
            Encoding::DELTA_BYTE_ARRAY => 2,
            _ => 0,
        };
        let is_sound = if page.is_dictionary_page() {
            // Each value takes at least a bit.
            count <= length * u64::from(u8::BITS)
        } else if length_runs > 0 {
            let most = count.min(crate::limits::ROWS as u64);
            self.values_of(page).is_some_and(|mut rest| {
                (0..length_runs).all(|_| skip_deltas(&mut rest, most).is_some())
            })
        } else {
            true
        };
        if !is_sound {
            return Err(ParquetError::General("a page is damaged".to_owned()));
        }
        Ok(())
    }

    /// A data page's bytes after its levels.
    fn values_of<'a>(&self, page: &'a Page) -> Option<&'a [u8]> {
        let mut rest = &page.buffer()[..];
        if let Page::DataPageV2 { def_levels_byte_len, rep_levels_byte_len, .. } = page {
            return rest.get(def_levels_byte_len.checked_add(*rep_levels_byte_len)? as usize..);
        }
        for _ in 0..self.level_runs {
            let (length, after) = rest.split_first_chunk()?;
            rest = after.get(u32::from_le_bytes(*length) as usize..)?;
        }
        Some(rest)
    }
}

/// An unsigned integer of seven bits to a byte, the lowest first.
fn varint(rest: &mut &[u8]) -> Option<u64> {
    let mut value = 0;
    for shift in (0..u64::BITS).step_by(7) {
        let byte = *rest.split_off_first()?;
        value |= u64::from(byte & 0x7f) << shift;
        if byte < 0x80 {
            return Some(value);
        }
    }
    None
}

/// Steps over a run in `DELTA_BINARY_PACKED`, if it is whole and has no more than `most` values.
fn skip_deltas(rest: &mut &[u8], most: u64) -> Option<()> {
    let (block_size, miniblocks, count) = (varint(rest)?, varint(rest)?, varint(rest)?);
    let _first_value = varint(rest)?;
    let miniblock_size = block_size.checked_div(miniblocks)?;
    if count > most {
        return None;
    }
    let mut left = count.saturating_sub(1);
    while left > 0 {
        let _least_delta = varint(rest)?;
        for &bits in rest.split_off(..miniblocks as usize)? {
            if left > 0 {
                let bytes = miniblock_size.checked_mul(bits.into())? / u64::from(u8::BITS);
                rest.split_off(..bytes as usize)?;
                left = left.saturating_sub(miniblock_size);
            }
        }
    }
    Some(())
}

impl PageReader for CheckedPages {
    fn get_next_page(&mut self) -> Result<Option<Page>> {
        if self.peeked.is_some() {
            return Ok(self.peeked.take());
        }
        while let Some(page) = self.pages.get_next_page()? {
            if page.is_dictionary_page() || page.num_values() > 0 {
                self.check(&page)?;
                return Ok(Some(page));
            }
        }
        Ok(None)
    }

    fn peek_next_page(&mut self) -> Result<Option<PageMetadata>> {
        self.peeked = self.get_next_page()?;
        Ok(self.peeked.as_ref().map(|page| PageMetadata {
            num_rows: None,
            num_levels: Some(page.num_values() as usize),
            is_dict: page.is_dictionary_page(),
        }))
    }

    fn skip_next_page(&mut self) -> Result<()> {
        self.get_next_page().map(drop)
    }
}

impl Iterator for CheckedPages {
    type Item = Result<Page>;

    fn next(&mut self) -> Option<Self::Item> {
        self.get_next_page().transpose()
    }
}
