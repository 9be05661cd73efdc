//! Markdown tables, and their places in the manual.

use anyhow::{Context, Result};

/// A table's first two lines. A column whose name starts with `<` is text, and is set to the left.
pub fn header(columns: &[&str]) -> String {
    let names = columns.iter().map(|name| name.trim_start_matches('<'));
    let rules = columns.iter().map(|name| if name.starts_with('<') { "---" } else { "---:" });
    row(names) + &row(rules)
}

/// One line of a table. Names come from data files, so a cell can neither end early nor hold a
/// control character.
pub fn row(cells: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    let cell = |text: &str| match text {
        "" => " |".to_owned(),
        _ => format!(" {} |", text.replace('|', "\\|").replace(char::is_control, " ")),
    };
    format!("|{}\n", cells.into_iter().map(|text| cell(text.as_ref())).collect::<String>())
}

pub fn percent(share: f64) -> String {
    format!("{:.1}%", 100.0 * share)
}

pub fn read(page: &str) -> Result<String> {
    Ok(std::fs::read_to_string(crate::shell::root().join("docs").join(page))?)
}

/// Replaces what `docs/{page}` holds between the marks of `name`.
pub fn replace(page: &str, name: &str, text: &str) -> Result<()> {
    let replaced = between_marks(&read(page)?, name, text);
    let replaced =
        replaced.with_context(|| format!("docs/{page} has lost its marks for {name}"))?;
    Ok(std::fs::write(crate::shell::root().join("docs").join(page), replaced)?)
}

fn marks(name: &str) -> [String; 2] {
    [format!("<!-- cargo xtask {name}: begin -->\n"), format!("<!-- cargo xtask {name}: end -->")]
}

pub fn marked(name: &str, text: &str) -> String {
    marks(name).join(text)
}

/// What a page holds between the marks of `name`.
pub fn part<'a>(page: &'a str, name: &str) -> Option<&'a str> {
    let [begin, end] = marks(name);
    Some(page.split_once(&begin)?.1.split_once(&end)?.0)
}

fn between_marks(page: &str, name: &str, text: &str) -> Option<String> {
    Some(page.replacen(&marked(name, part(page, name)?), &marked(name, text), 1))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_named_part_is_replaced() {
        let part = |name, text| {
            format!("<!-- cargo xtask {name}: begin -->\n{text}<!-- cargo xtask {name}: end -->\n")
        };
        let page = part("a", "old\n") + &part("b", "old\n");
        assert_eq!(
            between_marks(&page, "b", "new\n"),
            Some(part("a", "old\n") + &part("b", "new\n"))
        );
        assert_eq!(between_marks(&page, "c", "new\n"), None);
    }

    #[test]
    fn a_name_stays_in_its_cell() {
        assert_eq!(row(["a|b\n", "", "1"]), "| a\\|b  | | 1 |\n");
    }
}
