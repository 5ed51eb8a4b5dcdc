//! Writing PNGs: of a whole drawing, and of the shading inside a map.

use resvg::{tiny_skia, usvg};

use crate::error::{Result, invalid};

/// Pixels of a PNG per unit of the drawing. More makes small text sharper and the file larger.
pub const PIXELS_PER_UNIT: f32 = 1.5;
/// Low, for speed, since flat colours compress well at any level.
const DEFLATE_LEVEL: u8 = 2;
const REGULAR_WEIGHT: u16 = 400;

/// The built-in fonts, so that a picture looks the same on every machine. The system's are looked
/// through only if some text needs more, since that takes time.
fn fonts(with_system: bool) -> usvg::fontdb::Database {
    let mut fonts = usvg::fontdb::Database::new();
    fonts.load_font_data(dejavu::sans::regular().to_vec());
    fonts.load_font_data(dejavu::sans::bold().to_vec());
    if with_system {
        let mut system = usvg::fontdb::Database::new();
        system.load_system_fonts();
        // The first that has a character is used, so those most like the built-in one go first.
        let mut faces: Vec<_> = system.faces().cloned().collect();
        faces.sort_by_key(|face| {
            let is_sans = face.post_script_name.contains("Sans") && !face.monospaced;
            let is_upright = face.style == usvg::fontdb::Style::Normal;
            (
                !is_upright,
                face.weight.0.abs_diff(REGULAR_WEIGHT),
                !is_sans,
                face.post_script_name.clone(),
            )
        });
        for face in faces {
            fonts.push_face_info(face);
        }
    }
    fonts
}

/// Whether the built-in fonts are sure to have it: Latin, Greek, Cyrillic and common punctuation.
fn is_built_in(c: char) -> bool {
    matches!(c, '\0'..='\u{24f}' | '\u{391}'..='\u{45f}' | '\u{2010}'..='\u{2033}')
}

/// The drawing as a PNG. Characters that the built-in font lacks are taken from the system's fonts.
///
/// # Errors
///
/// If the text is not SVG, or the drawing has no area.
pub fn rasterise(svg: &str) -> Result<Vec<u8>> {
    let needs_more = !svg.chars().all(is_built_in);
    let fonts = usvg::FontdbResolver::new(move || fonts(needs_more));
    let resolvers = usvg::Resolvers { font: &fonts, ..Default::default() };
    let tree = usvg::Tree::from_str(svg, &usvg::Options::default(), &resolvers).map_err(invalid)?;
    let width = (tree.size().width() * PIXELS_PER_UNIT) as u32;
    let height = (tree.size().height() * PIXELS_PER_UNIT) as u32;
    let mut pixels =
        tiny_skia::Pixmap::new(width, height).ok_or_else(|| invalid("the picture has no area"))?;
    let scale = tiny_skia::Transform::from_scale(PIXELS_PER_UNIT, PIXELS_PER_UNIT);
    resvg::render(&tree, scale, &mut pixels.as_mut());
    encode_png(pixels.data(), width, height, None)
}

/// Encodes RGBA pixels or, with a palette whose first colour is clear, indices into it.
pub fn encode_png(data: &[u8], width: u32, height: u32, palette: Option<&[u8]>) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, width, height);
    encoder.set_deflate_compression(png::DeflateCompression::Level(DEFLATE_LEVEL));
    encoder.set_filter(png::Filter::NoFilter);
    if let Some(palette) = palette {
        encoder.set_color(png::ColorType::Indexed);
        encoder.set_palette(palette);
        encoder.set_trns(&[0][..]);
    } else {
        encoder.set_color(png::ColorType::Rgba);
    }
    encoder.write_header().and_then(|mut writer| writer.write_image_data(data)).map_err(invalid)?;
    Ok(bytes)
}
