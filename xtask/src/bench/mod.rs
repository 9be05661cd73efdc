//! `cargo xtask bench`: our speed and memory beside the peers'.

mod formats;
mod identify;
mod library;
mod long;
mod machine;
mod memory;
mod ordinary;
mod program;
mod solvers;
mod steps;
mod timing;
mod wide;
mod widths;

use anyhow::{Context, Result};
use clap::ValueEnum;

use crate::bench_arguments::{Arguments, Section};
use crate::page;

pub fn run(arguments: &Arguments) -> Result<()> {
    faer::set_global_parallelism(faer::Par::Seq);
    let asked = &arguments.sections[..];
    let sections = if asked.is_empty() { Section::value_variants() } else { asked };
    for &section in sections {
        let name = format!("{section:?}").to_lowercase();
        eprintln!("measuring: {name}");
        let text = measure(section, arguments).with_context(|| format!("in the {name} section"))?;
        // Sections are run apart, so each names its own machine.
        let text = format!("{text}\nOn {}.\n", machine::describe());
        println!("{text}");
        if arguments.write {
            page::replace("performance.md", &format!("bench {name}"), &text)?;
            crate::headlines::write()?;
        }
    }
    Ok(())
}

fn measure(section: Section, arguments: &Arguments) -> Result<String> {
    let Arguments { data, baseline, quick, .. } = arguments;
    // Every long job is divided by this.
    let thinning = if *quick { 100 } else { 1 };
    let baseline = baseline.as_deref().map(program::Program::at).transpose()?;
    match section {
        Section::Ordinary => {
            let data = data.as_ref().context("give --data DIR, or name only other sections")?;
            ordinary::m4_hourly(data, baseline, thinning)
        }
        Section::Long => long::beside_peers(baseline, thinning),
        Section::Stalls => long::stalls(thinning),
        Section::Wide => wide::columns(baseline, thinning),
        Section::Memory => memory::sizes(thinning),
        Section::Formats => formats::parquet_beside_csv(thinning),
        Section::Steps => steps::beside_peers(),
        Section::Widths => widths::each_width(),
        Section::Solvers => solvers::beside_scipy(),
        Section::Identify => identify::beside_n4sid(thinning),
        Section::Growth => Ok(library::scaling()?.0),
    }
}
