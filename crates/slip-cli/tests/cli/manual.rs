//! Runs the examples of `docs/cli.md`, `docs/tables.md`, `docs/calendar.md` and the tutorials.

use crate::support::{Folder, in_crate};

fn manual() -> String {
    ["cli", "tables", "calendar"].map(page).concat()
}

fn page(name: &str) -> String {
    std::fs::read_to_string(in_crate(&format!("../../docs/{name}.md"))).unwrap()
}

/// `...` stands for any text.
fn matches(pattern: &str, text: &str) -> bool {
    let Some((head, rest)) = pattern.split_once("...") else { return pattern == text };
    text.strip_prefix(head).is_some_and(|text| {
        (0..=text.len()).any(|at| text.get(at..).is_some_and(|tail| matches(rest, tail)))
    })
}

#[test]
fn the_examples_give_what_they_show() {
    assert!(run_examples(&manual()) >= 10);
}

#[test]
fn the_tutorials_give_what_they_show() {
    for name in ["demand", "sensor", "plant"] {
        assert!(run_examples(&page(&format!("tutorial-{name}"))) >= 2);
    }
}

/// In a fresh folder. Gives their number.
fn run_examples(manual: &str) -> usize {
    let folder = Folder::new();
    for name in ["co2.csv", "shop.csv"] {
        folder.write(name, std::fs::read(in_crate("data").join(name)).unwrap());
    }
    let mut examples = 0;
    for block in manual.split("```console").skip(1).map(|rest| rest.split_once("```").unwrap().0) {
        for example in block.split("\n$ ").skip(1) {
            let (command, shown) = example.split_once('\n').unwrap_or((example, ""));
            // Showing a file that is not there yet is how the manual gives its content.
            match command.strip_prefix("cat ").filter(|name| !folder.path(name).exists()) {
                Some(name) => drop(folder.write(name, format!("{}\n", shown.trim_end()))),
                None => {
                    let run = folder.shell(&format!("({command}) 2>&1"));
                    assert!(
                        matches(shown.trim_end(), run.out.trim_end()),
                        "{command} gave:\n{}",
                        run.out
                    );
                    assert_eq!(run.status == Some(0), !shown.contains("error:"), "{command}");
                    examples += 1;
                }
            }
        }
    }
    examples
}

#[test]
fn every_option_is_described() {
    let manual = manual();
    for command in ["predict", "forecast", "evaluate", "identify", "smooth", "simulate", "filters"]
    {
        let help = Folder::new().run(&format!("{command} -h")).ok().out;
        for flag in help
            .split(|c: char| c != '-' && !c.is_alphabetic())
            .filter(|word| word.starts_with("--"))
        {
            assert!(manual.contains(&format!("`{flag}")), "{flag}");
        }
    }
}
