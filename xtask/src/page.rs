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

/// Replaces what `docs/{page}` holds between the marks of `name`.
pub fn replace(page: &str, name: &str, text: &str) -> Result<()> {
    let path = crate::shell::root().join("docs").join(page);
    let replaced = between_marks(&std::fs::read_to_string(&path)?, name, text);
    let replaced =
        replaced.with_context(|| format!("docs/{page} has lost its marks for {name}"))?;
    Ok(std::fs::write(path, replaced)?)
}

fn between_marks(page: &str, name: &str, text: &str) -> Option<String> {
    let begin = format!("<!-- cargo xtask {name}: begin -->\n");
    let end = format!("<!-- cargo xtask {name}: end -->");
    let (before, rest) = page.split_once(&begin)?;
    Some([before, &begin, text, &end, rest.split_once(&end)?.1].concat())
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
