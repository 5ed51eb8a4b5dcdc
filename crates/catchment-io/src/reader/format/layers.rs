//! Opening the formats whose features are in several files, or in one of several layers.

use std::path::Path;

use super::Preference;
use crate::container::{Archive, Foreign, Kind};
use crate::error::{Result, fail, listing};
use crate::layer::geopackage::GeoPackage;
use crate::layer::{CrsClaim, Features, FeaturesOrTable, Layer, kml, shapefile};
use crate::reader::file::OpenFile;
use crate::storage::Storage;
use crate::table::{Dialect, RowKind, Rows, Table, dbase, text};

/// A document of a KML or a KMZ file.
struct KmlText {
    path: String,
    text: String,
}

impl OpenFile<'_> {
    /// A stated system that is not understood yields to the user's.
    pub(super) fn layer_of(&mut self, mut features: Features) -> Result<Layer> {
        if let Err(fault) = features.claim {
            self.yield_to_given_crs(fault)?;
            features.claim = Ok(CrsClaim::Unstated);
        }
        features.into_layer()
    }

    pub(super) fn shapefile(&mut self) -> Result<Features> {
        let index = self.companion_bytes(&["shx"])?;
        let mut geometries = shapefile::parse(&self.source()?.content.bytes()?, index.as_deref())?;
        let stated = self.companion_text(&["cpg"])?.and_then(|label| text::encoding(&label).ok());
        let table = if let Some(bytes) = self.companion_bytes(&["dbf"])? {
            let encoding = stated.or(self.options.encoding);
            let dbase::Attributes { table, kept } =
                dbase::parse(&bytes, encoding, &mut self.warnings)?;
            let (shapes, records) = (geometries.len(), kept.len());
            if shapes != records {
                fail!(
                    "it has {shapes} shapes but its .dbf has {records} records; one of them is cut \
                     short"
                );
            }
            let mut kept = kept.into_iter();
            geometries.retain(|_| kept.next() == Some(true));
            table
        } else {
            self.warnings.push("there is no .dbf beside it, so its features have no attributes");
            let mut rows = Rows::default();
            for number in 1..=geometries.len() {
                rows.push(number, 0, [""; 0]);
            }
            Table::new(Vec::new(), vec![rows], RowKind::Feature, Dialect::Typed)?
        };
        let claim = self.projection_file()?.map_or(CrsClaim::Unstated, CrsClaim::Stated);
        Ok(Features { geometries, table, claim: Ok(claim) })
    }

    pub(super) fn geopackage(&mut self, preference: Preference) -> Result<FeaturesOrTable> {
        let source = self.source()?;
        let storage = source.content.storage()?;
        if matches!(storage, Storage::Memory(_)) && self.companion(&["gpkg-wal"])?.is_some() {
            fail!("it was packed while in use, with its last changes in a -wal file; unpack both");
        }
        let package = GeoPackage::open(&storage)?;
        if package.is_other_database()? {
            return Err(source.refusal(&Foreign::SPATIALITE));
        }
        let mut entries = package.layers()?;
        let usual = package.result_sites(&entries).filter(|_| preference == Preference::Sites);
        // Tables with no shapes are read only by name, or where there is nothing else.
        let tables = package.plain_tables()?;
        let named = self.layer_name().map(str::to_lowercase);
        if entries.is_empty() || tables.iter().any(|table| Some(table.name.to_lowercase()) == named)
        {
            entries.extend(tables);
        }
        if entries.is_empty() && package.has_rasters() {
            return Err(source.refusal(&Foreign::RASTER_GEOPACKAGE));
        }
        if entries.is_empty() {
            fail!("it has no layers");
        }
        let names: Vec<_> = entries.iter().map(|entry| entry.name.clone()).collect();
        package.read(&entries[self.choose_layer(&names, usual)?])
    }

    pub(super) fn kml(&mut self) -> Result<Features> {
        let texts = self.kml_texts()?;
        let own_name = self.path.clone();
        let mut documents = Vec::new();
        for KmlText { path, text } in &texts {
            // The main document of a KMZ has no name of its own.
            let path = if path == "doc.kml" { &own_name } else { Path::new(path) };
            let name = path.file_stem().and_then(|stem| stem.to_str()).unwrap_or_default();
            documents.push(kml::Named { document: kml::parse(text)?, name });
        }
        let mut links: Vec<_> =
            documents.iter().flat_map(|named| kml::links(&named.document)).collect();
        links.retain(|link| {
            !texts.iter().any(|text| text.path.ends_with(link.trim_start_matches("./")))
        });
        let folders = kml::folders(&documents);
        match (folders.is_empty(), links.is_empty()) {
            (true, true) => fail!("it has no placemarks"),
            (true, false) => fail!("it only links to {}; download that instead", listing(links)),
            (false, false) => {
                self.warnings.push(format!("its links to {} were not followed", listing(links)));
            }
            (false, true) => {}
        }
        let names: Vec<_> = folders.iter().map(|folder| folder.name.clone()).collect();
        folders[self.choose_layer(&names, None)?].read(&mut self.warnings)
    }

    fn kml_texts(&mut self) -> Result<Vec<KmlText>> {
        let source = self.source()?;
        let mut decode = |path: String, bytes| -> Result<KmlText> {
            Ok(KmlText {
                path,
                text: kml::decode(bytes, self.options.encoding, &mut self.warnings)?,
            })
        };
        if source.kind == Kind::Kml {
            return Ok(vec![decode(source.name.display().to_string(), source.content.bytes()?)?]);
        }
        let archive = Archive::zip(&source.content.storage()?)?;
        archive
            .kml_documents()
            .map(|member| decode(member.name.clone(), member.content.bytes()?))
            .collect()
    }
}
