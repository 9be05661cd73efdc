//! What `slip identify` says of a model.

use lds_identify::{Pole, Report};
use serde::Serialize;

use crate::text::{aligned, brief, counted, rounded};

/// The most zeros that are listed for one path.
const ZEROS: usize = 6;

#[derive(Serialize)]
pub struct WithModel<'a> {
    #[serde(flatten)]
    report: &'a Report,
    model: toml::Table,
}

impl<'a> WithModel<'a> {
    pub fn new(report: &'a Report, file: &str) -> Self {
        Self { report, model: file.parse().expect("a model file is TOML") }
    }
}

/// Nothing if there are no rows.
fn table<const N: usize>(head: [&str; N], rows: impl Iterator<Item = [String; N]>) -> String {
    let rows = Vec::from_iter([head.map(String::from)].into_iter().chain(rows).map(Vec::from));
    if rows.len() > 1 { format!("\n{}", aligned(&rows, N)) } else { String::new() }
}

fn place(pole: &Pole) -> String {
    // A slow pole differs from 1 only in its later digits.
    let distance = (1.0 - pole.re.hypot(pole.im)).abs();
    let digits = (2.0 - distance.log10().floor()).clamp(4.0, 9.0) as usize;
    match pole.im {
        0.0 if pole.re.abs() > 1e3 => rounded(pole.re),
        0.0 => format!("{:.digits$}", pole.re),
        _ => format!("{:.digits$} ± {:.digits$}i", pole.re, pole.im),
    }
}

fn percent(fit: f64) -> String {
    match fit {
        -9.99.. => format!("{:.1}%", 100.0 * fit),
        _ if fit.is_nan() => "not known".into(),
        _ => "diverges".into(),
    }
}

pub fn text(report: &Report) -> String {
    let Report { order, rows, held_out_rows, step, time_unit, .. } = report;
    let time = |length: f64| format!("{} {time_unit}", rounded(length)).trim_end().to_owned();
    let steps = match time_unit.as_str() {
        "steps" => String::new(),
        "" => format!(", {step} apart in the time column's unit"),
        unit if *step == 1.0 && unit.len() > 3 => {
            format!(", one {} apart", unit.trim_end_matches('s'))
        }
        unit => format!(", {step} {unit} apart"),
    };
    let poles = report.poles.iter().map(|pole| {
        let constant = if pole.time_constant < 0.0 {
            format!("grows: {}", time(-pole.time_constant))
        } else {
            time(pole.time_constant)
        };
        [
            place(pole),
            constant,
            pole.period.map(time).unwrap_or_default(),
            pole.damping.map(|it| format!("{it:.3}")).unwrap_or_default(),
        ]
    });
    let inputs = report.inputs.iter().map(|input| {
        let acts = if input.feedthrough { "at once" } else { "one step later" };
        [brief(&input.name), rounded(input.offset), time(input.dead_time), acts.into()]
    });
    let outputs = report.outputs.iter().map(|it| {
        let free_run =
            if report.inputs.is_empty() { String::new() } else { percent(it.simulation_fit) };
        [
            brief(&it.name),
            rounded(it.offset),
            rounded(it.noise),
            free_run,
            percent(it.prediction_fit),
        ]
    });
    let gains = report.gains.iter().map(|it| {
        let mut zeros = Vec::from_iter(it.zeros.iter().take(ZEROS).map(place));
        zeros.extend((it.zeros.len() > ZEROS).then(|| "and more in --json".into()));
        [brief(&it.output), brief(&it.input), rounded(it.gain), rounded(it.error), zeros.join(", ")]
    });
    format!(
        "{} from {rows} rows{steps}. The fits are on the last {held_out_rows}, held out.\n",
        counted(*order as u64, "state")
    ) + &table(["pole", "time constant", "period", "damping"], poles)
        + &table(["input", "operating point", "dead time", "then acts"], inputs)
        + &table(
            ["output", "operating point", "noise", "fit of a free run", "fit one step ahead"],
            outputs,
        )
        + &table(["output", "input", "gain", "standard error", "zeros"], gains)
}
