//! The syntax of well-known text: keywords with their values in brackets.

/// No real system is nested deeper, and the parser recurses.
const MAX_DEPTH: usize = 20;

/// A keyword, such as `UNIT["metre",1]`.
#[derive(Debug)]
pub struct Node<'a> {
    keyword: &'a str,
    /// Its names, numbers and bare words, without quotes.
    values: Vec<&'a str>,
    pub children: Vec<Node<'a>>,
    /// All of it, as it was written.
    pub text: &'a str,
}

impl<'a> Node<'a> {
    /// The node that the text starts with.
    pub fn parse(text: &'a str) -> Option<Self> {
        Node::nested(text, 0)
    }

    fn nested(text: &'a str, depth: usize) -> Option<Self> {
        let (keyword, mut rest) = text.split_once(['[', '(']).filter(|_| depth < MAX_DEPTH)?;
        let (mut values, mut children) = (Vec::new(), Vec::new());
        loop {
            rest = rest.trim_start_matches(|c: char| c == ',' || c.is_whitespace());
            if let Some(after) = rest.strip_prefix([']', ')']) {
                let text = &text[..text.len() - after.len()];
                return Some(Node { keyword: keyword.trim(), values, children, text });
            }
            if let Some(inside) = rest.strip_prefix('"') {
                let end = closing_quote(inside)?;
                values.push(&inside[..end]);
                rest = &inside[end + 1..];
                continue;
            }
            let (word, after) = rest.split_at(rest.find([',', '[', '(', ']', ')'])?);
            if after.starts_with(['[', '(']) {
                let child = Node::nested(rest, depth + 1)?;
                rest = &rest[child.text.len()..];
                children.push(child);
            } else {
                values.push(word.trim());
                rest = after;
            }
        }
    }

    pub fn is(&self, keywords: &[&str]) -> bool {
        keywords.iter().any(|keyword| keyword.eq_ignore_ascii_case(self.keyword))
    }

    /// Its children with one of these keywords.
    pub fn all(&self, keywords: &[&str]) -> impl Iterator<Item = &Node<'a>> {
        self.children.iter().filter(|child| child.is(keywords))
    }

    pub fn child(&self, keywords: &[&str]) -> Option<&Node<'a>> {
        self.children.iter().find(|child| child.is(keywords))
    }

    /// The value at this index, or nothing.
    pub fn value(&self, index: usize) -> &'a str {
        self.values.get(index).copied().unwrap_or_default()
    }

    pub fn name(&self) -> &'a str {
        self.value(0)
    }

    pub fn number(&self, index: usize) -> Option<f64> {
        self.value(index).parse().ok().filter(|number: &f64| number.is_finite())
    }

    pub fn numbers(&self) -> Option<Vec<f64>> {
        (0..self.values.len()).map(|index| self.number(index)).collect()
    }

    /// Its code in the register.
    pub fn code(&self) -> Option<&'a str> {
        let is_registered = |id: &&Node| ["EPSG", "ESRI"].contains(&&*id.name().to_uppercase());
        Some(self.all(&["AUTHORITY", "ID"]).find(is_registered)?.value(1))
    }

    /// The size of its unit in metres or radians, which may be stated for its first axis.
    pub fn unit(&self) -> Option<f64> {
        match self.child(&["UNIT", "LENGTHUNIT", "ANGLEUNIT", "SCALEUNIT"]) {
            Some(unit) => unit.number(1).filter(|&size| size.is_normal() && size > 0.0),
            None => self.child(&["AXIS"])?.unit(),
        }
    }
}

/// Where a quoted text ends. A doubled quote is part of it.
fn closing_quote(inside: &str) -> Option<usize> {
    let mut end = inside.find('"')?;
    while inside[end + 1..].starts_with('"') {
        end += 2 + inside[end + 2..].find('"')?;
    }
    Some(end)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quotes_hide_brackets_and_only_a_nodes_own_authority_is_its_code() {
        let text = r#"A["x ""[y]"", z", east, UNIT("m", 1, ID["EPSG", 9001])], B[2]"#;
        let node = Node::parse(text).unwrap();
        assert_eq!(node.values, [r#"x ""[y]"", z"#, "east"]);
        assert_eq!((node.unit(), node.code()), (Some(1.0), None));
        assert_eq!(node.children[0].code(), Some("9001"));
        assert_eq!(&text[node.text.len()..], ", B[2]");
    }

    #[test]
    fn text_that_is_cut_short_or_nested_without_end_is_refused() {
        assert!(Node::parse(r#"A["x",B[1]"#).is_none());
        assert!(Node::parse(&format!("{}{}", "A[".repeat(100_000), "]".repeat(100_000))).is_none());
    }
}
