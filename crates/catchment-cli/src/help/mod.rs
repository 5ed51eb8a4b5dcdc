//! The help that `-h` prints, which fits a screen. `--help` lists every flag.

/// A command's examples and commonest flags. The first is for the program itself.
const BRIEFS: [(&str, &str); 7] = [
    ("", include_str!("catchment.txt")),
    ("solve", include_str!("solve.txt")),
    ("evaluate", include_str!("evaluate.txt")),
    ("estimate", include_str!("estimate.txt")),
    ("line", include_str!("line.txt")),
    ("select", include_str!("select.txt")),
    ("network", include_str!("network.txt")),
];

/// That of a command, or of the program if the name is empty.
pub fn brief(command: &str) -> Option<&'static str> {
    BRIEFS.iter().find(|(name, _)| *name == command).map(|&(_, text)| text)
}

/// Its examples, which head the full help too.
pub fn examples(command: &str) -> Option<&'static str> {
    brief(command)?.split("\n\n").find(|part| part.starts_with("Examples"))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::terminal::parser;

    #[test]
    fn each_fits_a_screen_its_examples_parse_and_its_flags_exist() {
        for (name, text) in BRIEFS {
            assert!(
                text.lines().count() <= 23 && text.lines().all(|line| line.len() <= 80),
                "{name}"
            );
            let lines: Vec<_> = examples(name).unwrap().lines().skip(1).collect();
            assert!(lines.len() >= 2, "{name}");
            for line in lines {
                let words = line.split_whitespace().map(|word| word.trim_matches('\''));
                parser()
                    .try_get_matches_from(words)
                    .unwrap_or_else(|error| panic!("{line}: {error}"));
            }
            let mut parser = parser();
            parser.build();
            let Some(command) = parser.find_subcommand(name) else { continue };
            for word in text
                .split([' ', ',', '\n', ';', '.', ')'])
                .filter_map(|word| word.strip_prefix("--"))
            {
                assert!(
                    command.get_arguments().any(|flag| flag.get_long() == Some(word)),
                    "{name} --{word}"
                );
            }
        }
    }
}
