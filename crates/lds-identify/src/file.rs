//! The model file, which is TOML.

use std::fmt::Write;

use faer::MatRef;
use lds_sim::System;
use serde::Deserialize;

use crate::error::{check, check_length, check_limit};
use crate::syntax::{matrix, parse};
use crate::{Channel, Error, MAX_DELAY, Model};

const VERSION: u32 = 1;

/// A model at the limits of identification takes about 300 kB.
const MAX_BYTES: usize = 4 << 20;

const HEAD: &str = "\
# With v(t) = u(t - delay) - input_offset, and e of covariance V:
#   x(t + 1) = A x + B v + K e
#   y(t) = output_offset + C x + D v + e
# `state` is x for the row after the last, and `step` is the time between rows.
";

/// The names and meanings of these fields are frozen. A later version may add some.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
#[allow(non_snake_case)]
struct File {
    #[serde(rename = "version")]
    _version: Option<u32>,
    step: Option<f64>,
    time_unit: Option<String>,
    input_names: Option<Vec<String>>,
    output_names: Option<Vec<String>>,
    input_offset: Option<Vec<f64>>,
    output_offset: Option<Vec<f64>>,
    input_deviation: Option<Vec<f64>>,
    output_deviation: Option<Vec<f64>>,
    delay: Option<Vec<usize>>,
    state: Option<Vec<f64>>,
    A: Vec<Vec<f64>>,
    B: Option<Vec<Vec<f64>>>,
    C: Vec<Vec<f64>>,
    D: Option<Vec<Vec<f64>>>,
    K: Vec<Vec<f64>>,
    V: Vec<Vec<f64>>,
}

#[derive(Deserialize)]
struct Version {
    version: Option<u32>,
}

fn numbers(
    what: &'static str,
    given: Option<Vec<f64>>,
    count: usize,
    default: f64,
) -> Result<Vec<f64>, Error> {
    let values = given.unwrap_or_else(|| vec![default; count]);
    check_length(what, count, values.len())?;
    values.iter().try_for_each(|&value| check(value.is_finite(), what, value, "finite numbers"))?;
    Ok(values)
}

/// In double quotes, with every character that is not plain text as an escape.
fn quoted(text: &str) -> String {
    let escape = |c: char| match c {
        '"' | '\\' => format!("\\{c}"),
        '\'' => c.into(),
        _ if c.escape_debug().len() > 1 => format!("\\U{:08X}", u32::from(c)),
        _ => c.into(),
    };
    format!("\"{}\"", String::from_iter(text.chars().map(escape)))
}

impl Model {
    /// The text of a model file. It reads back as the same numbers.
    pub fn to_toml(&self) -> String {
        // The shortest text that reads back the same, with an exponent where that is shorter.
        let number = |value: f64| format!("{value:?}");
        let list = |items: &mut dyn Iterator<Item = String>| {
            format!("[{}]", Vec::from_iter(items).join(", "))
        };
        let rows = |matrix: MatRef<f64>| {
            let row = |row: faer::RowRef<f64>| {
                format!("    {},\n", list(&mut row.iter().map(|&it| number(it))))
            };
            format!("[\n{}]", String::from_iter(matrix.row_iter().map(row)))
        };
        let mut text = format!("{HEAD}version = {VERSION}\n");
        let mut add =
            |key: &str, value: String| writeln!(text, "{key} = {value}").expect("text takes text");
        add("step", number(self.step));
        add("time_unit", quoted(&self.time_unit));
        for (side, channels) in [("input", &self.inputs), ("output", &self.outputs)] {
            add(&format!("{side}_names"), list(&mut channels.iter().map(|it| quoted(&it.name))));
            add(&format!("{side}_offset"), list(&mut channels.iter().map(|it| number(it.offset))));
            add(
                &format!("{side}_deviation"),
                list(&mut channels.iter().map(|it| number(it.deviation))),
            );
        }
        add("delay", list(&mut self.inputs.iter().map(|input| input.delay.to_string())));
        add("A", rows(self.system.transition()));
        add("B", rows(self.system.control()));
        add("C", rows(self.system.observation()));
        add("D", rows(self.system.feedthrough()));
        add("K", rows(self.kalman_gain()));
        add("V", rows(self.system.measurement_noise()));
        add("state", list(&mut self.state.iter().map(|&it| number(it))));
        text
    }

    /// Reads a model file. Only `A`, `C`, `K` and `V` must be there.
    ///
    /// # Errors
    ///
    /// If the text is over 4 MB, is of a later version, has a key that is unknown or lacks one, or
    /// if its sizes disagree or a number is out of range.
    pub fn from_toml(text: &str) -> Result<Self, Error> {
        check_limit("the number of bytes in the model file", text.len(), MAX_BYTES)?;
        let version = parse::<Version>(text)?.version.unwrap_or(VERSION);
        check(
            version == VERSION,
            "the model file's version",
            version.into(),
            "version 1, or a later release of this software",
        )?;
        let file: File = parse(text)?;
        let kalman_gain = matrix("K", file.K)?;
        let mut builder = System::builder(matrix("A", file.A)?, matrix("C", file.C)?)
            .innovations(kalman_gain.clone(), matrix("V", file.V)?);
        if let Some(control) = file.B {
            builder = builder.control(matrix("B", control)?);
        }
        if let Some(feedthrough) = file.D {
            builder = builder.feedthrough(matrix("D", feedthrough)?);
        }
        let system = builder.build()?;
        let (m, p, step) = (system.inputs(), system.outputs(), file.step.unwrap_or(1.0));
        check(step > 0.0 && step.is_finite(), "step", step, "a positive length")?;
        let delays = file.delay.unwrap_or_else(|| vec![0; m]);
        check_length("delay", m, delays.len())?;
        check_limit("the dead time", delays.iter().copied().max().unwrap_or(0), MAX_DELAY)?;

        let channels = |what,
                        names: Option<Vec<String>>,
                        letter,
                        offsets: Vec<f64>,
                        deviations: Vec<f64>,
                        delays: &[usize]| {
            let names = names
                .unwrap_or_else(|| (1..=offsets.len()).map(|i| format!("{letter}{i}")).collect());
            check_length(what, offsets.len(), names.len())?;
            deviations
                .iter()
                .try_for_each(|&it| check(it >= 0.0, "a deviation", it, "0 or more"))?;
            let channel = |(i, name)| Channel {
                name,
                offset: offsets[i],
                deviation: deviations[i],
                delay: delays[i],
            };
            Ok::<_, Error>(names.into_iter().enumerate().map(channel).collect())
        };
        let (offsets, deviations) = (
            numbers("input_offset", file.input_offset, m, 0.0)?,
            numbers("input_deviation", file.input_deviation, m, 1.0)?,
        );
        let inputs = channels("input_names", file.input_names, 'x', offsets, deviations, &delays)?;
        let (offsets, deviations) = (
            numbers("output_offset", file.output_offset, p, 0.0)?,
            numbers("output_deviation", file.output_deviation, p, 1.0)?,
        );
        let outputs =
            channels("output_names", file.output_names, 'y', offsets, deviations, &vec![0; p])?;
        let state = numbers("state", file.state, system.states(), 0.0)?;
        let time_unit = file.time_unit.unwrap_or_else(|| "steps".into());
        Ok(Self { system, kalman_gain, inputs, outputs, state, step, time_unit })
    }
}
