//! Maps and plots, drawn as SVG and turned into PNG when asked.

pub(crate) mod canvas;
pub(crate) mod diagram;
pub(crate) mod map;
pub(crate) mod plot;
pub(crate) mod shading;

use resvg::{tiny_skia, usvg};

use crate::error::{Result, invalid};

/// Pixels of a PNG per unit of the drawing.
const SHARPNESS: f32 = 1.5;

/// The drawing as a PNG, in a built-in font so that it looks the same on every machine.
///
/// # Errors
///
/// If the text is not SVG, or the drawing has no area.
pub fn rasterise(svg: &str) -> Result<Vec<u8>> {
    let fonts = usvg::FontdbResolver::new(|| {
        let mut fonts = usvg::fontdb::Database::new();
        [dejavu::sans::regular(), dejavu::sans::bold()]
            .into_iter()
            .for_each(|font| fonts.load_font_data(font.to_vec()));
        fonts
    });
    let tree = usvg::Tree::from_str(
        svg,
        &usvg::Options::default(),
        &usvg::Resolvers { font: &fonts, ..Default::default() },
    )
    .map_err(invalid)?;
    let [width, height] =
        [tree.size().width(), tree.size().height()].map(|side| (side * SHARPNESS) as u32);
    let mut pixels =
        tiny_skia::Pixmap::new(width, height).ok_or_else(|| invalid("the picture has no area"))?;
    resvg::render(
        &tree,
        tiny_skia::Transform::from_scale(SHARPNESS, SHARPNESS),
        &mut pixels.as_mut(),
    );
    encode_png(pixels.data(), width, height, None)
}

/// Encodes RGBA pixels or, with a palette whose first colour is clear, indices into it.
fn encode_png(data: &[u8], width: u32, height: u32, palette: Option<&[u8]>) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, width, height);
    encoder.set_deflate_compression(png::DeflateCompression::Level(2));
    encoder.set_filter(png::Filter::NoFilter);
    encoder.set_color(if palette.is_some() {
        png::ColorType::Indexed
    } else {
        png::ColorType::Rgba
    });
    if let Some(palette) = palette {
        encoder.set_palette(palette);
        encoder.set_trns(&[0][..]);
    }
    encoder.write_header().and_then(|mut writer| writer.write_image_data(data)).map_err(invalid)?;
    Ok(bytes)
}
