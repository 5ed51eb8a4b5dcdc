//! The row of hashtags that the Humanitarian Exchange Language (HXL 1.1) puts under a header.

/// The hashtags that count people.
const PEOPLE: &[&str] = &["population", "affected", "inneed", "targeted"];
/// Attributes that leave such a count whole, where `+f` or `+children` would make it a part.
const WHOLE: &[&str] = &["total", "all", "ind", "num"];

struct Tag {
    hashtag: String,
    attributes: Vec<String>,
}

impl Tag {
    /// From such text as `#geo +lon`.
    fn parse(cell: &str) -> Option<Self> {
        let mut words = cell.strip_prefix('#')?.split('+').map(|word| word.trim().to_lowercase());
        let tag = Tag { hashtag: words.next()?, attributes: words.collect() };
        let is_word = |word: &String| {
            word.starts_with(|c: char| c.is_ascii_alphabetic())
                && word.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
        };
        (is_word(&tag.hashtag) && tag.attributes.iter().all(is_word)).then_some(tag)
    }

    /// The usual name of such a column, if it is one that is read.
    fn usual_name(&self) -> Option<&'static str> {
        let has = |attribute: &str| self.attributes.iter().any(|other| other == attribute);
        let is_whole = self.attributes.iter().all(|attribute| WHOLE.contains(&attribute.as_str()));
        match self.hashtag.as_str() {
            "geo" if has("lon") => Some("lon"),
            "geo" if has("lat") => Some("lat"),
            "geo" if has("wkt") || has("bounds") => Some("wkt"),
            "loc" if has("code") => Some("code"),
            "loc" if has("name") || self.attributes.is_empty() => Some("name"),
            "meta" if has("id") => Some("id"),
            "capacity" if is_whole => Some("capacity"),
            people if PEOPLE.contains(&people) && is_whole => Some("population"),
            _ => None,
        }
    }
}

/// If this is a row of hashtags: the usual name that each stands for, or an empty one.
pub fn hints(row: &[String]) -> Option<Vec<String>> {
    let filled = || row.iter().filter(|cell| !cell.is_empty());
    if filled().count() < 2 || !filled().all(|cell| Tag::parse(cell).is_some()) {
        return None;
    }
    let hint = |cell: &String| Tag::parse(cell).and_then(|tag| tag.usual_name());
    Some(row.iter().map(|cell| hint(cell).unwrap_or_default().to_owned()).collect())
}
