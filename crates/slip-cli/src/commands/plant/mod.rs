//! `slip identify` and `slip smooth`, which each need a whole series at once.

pub mod identify;
mod report;
pub mod smooth;

use std::path::Path;

use lds_identify::{Identifier, MAX_VALUES};
use slip_series::Recording;

use super::input::open_input;
use crate::args::{PlantArgs, unless_dash};
use crate::error::{Error, Result};
use crate::output::check_distinct;
use crate::table::{Columns, Purpose, Table, same_name};
use crate::text::{listed, made_distinct, quoted};

/// What a recording's own fields take, beside its values.
const RECORDING_BYTES: u64 = 512;

fn check_paths(args: &PlantArgs, output: Option<&Path>) -> Result<()> {
    let written = [("-o", output), ("--plot", args.plot.as_deref())];
    check_distinct(&[("the input", unless_dash(args.file.as_deref()))], &written)
}

fn open(args: &PlantArgs, purpose: Purpose) -> Result<(Table, Identifier)> {
    let table = Table::open(open_input(args.file.as_deref(), true)?, &args.table, purpose)?;
    let Columns { inputs, outputs, .. } = &table.columns;
    let mut identifier = Identifier::new(&made_distinct(inputs), &made_distinct(outputs))
        .feedthrough(!args.no_feedthrough);
    if let Some(order) = args.order {
        identifier = identifier.order(order as usize);
    }
    if args.no_feedthrough && inputs.is_empty() {
        return Err(Error::Usage("--no-feedthrough is for inputs: name them with --x".into()));
    }
    let mut delayed = vec![];
    for (name, steps) in &args.delay {
        let exact = inputs.iter().position(|input| input == name);
        let Some(input) = exact.or(inputs.iter().position(|input| same_name(input, name))) else {
            let (name, inputs) = (quoted(name), listed(inputs));
            return Err(Error::Usage(format!(
                "--delay: {name} is no input, of which --x names {inputs}"
            )));
        };
        if delayed.contains(&input) {
            return Err(Error::Usage(format!(
                "--delay names {} twice: give it once",
                quoted(name)
            )));
        }
        delayed.push(input);
        identifier = identifier.delay(input, *steps);
    }
    Ok((table, identifier))
}

fn recording(columns: &Columns) -> Recording {
    Recording::new(columns.inputs.len(), columns.outputs.len(), MAX_VALUES)
}
