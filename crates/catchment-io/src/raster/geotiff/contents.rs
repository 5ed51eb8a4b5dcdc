//! The images that follow a TIFF's first: overviews, masks and further pages.

use std::collections::{HashSet, VecDeque};

use tiff::tags::{IfdPointer, Tag};

use super::tags::{self, Tiff};
use crate::error::Result;

// Bits of `NewSubfileType`.
const OVERVIEW: usize = 0b001;
const MASK: usize = 0b100;
/// The search ends after so many images, which is more than GDAL looks through.
const MAX_IMAGES: usize = 1 << 16;

#[derive(Default)]
pub struct Contents {
    /// The first image's mask.
    pub mask: Option<IfdPointer>,
    /// The other images that are neither overviews nor masks.
    other_pages: usize,
    /// Whether damage ended the search.
    is_broken: bool,
}

impl Contents {
    /// Looks through a file that is turned to its first image, and leaves it turned to any.
    pub fn find(tiff: &mut Tiff) -> Self {
        let mut contents = Contents::default();
        contents.is_broken = contents.search(tiff).is_err();
        contents
    }

    /// Warnings about what is not read.
    pub fn cautions(&self) -> Vec<String> {
        let mut cautions = Vec::new();
        if self.other_pages > 0 {
            let pages = self.other_pages + 1;
            cautions.push(format!(
                "only the first of its {pages} images was read; take out another with: \
                 gdal_translate GTIFF_DIR:2:IN.tif converted.tif"
            ));
        }
        if self.is_broken && self.mask.is_none() {
            cautions.push(
                "it is cut short or damaged after its first image, so any mask there was not read; \
                 get a whole copy"
                    .to_owned(),
            );
        }
        cautions
    }

    fn search(&mut self, tiff: &mut Tiff) -> Result<()> {
        let dimensions = tiff.dimensions()?;
        let mut waiting = VecDeque::from(tiff.linked_images()?);
        let mut seen = HashSet::new();
        while let Some(image) = waiting.pop_front() {
            if seen.len() == MAX_IMAGES || !seen.insert(image) {
                continue;
            }
            tiff.turn_to(image)?;
            match tags::first_or(tiff, Tag::NewSubfileType, 0)? & (OVERVIEW | MASK) {
                0 => self.other_pages += 1,
                MASK if self.mask.is_none() && tiff.dimensions()? == dimensions => {
                    self.mask = Some(image);
                }
                _ => {}
            }
            waiting.extend(tiff.linked_images()?);
            waiting.truncate(MAX_IMAGES);
        }
        Ok(())
    }
}
