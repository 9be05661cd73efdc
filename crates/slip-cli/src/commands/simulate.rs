//! `slip simulate`, and the files that describe a system.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use lds_sim::faer::Mat;
use lds_sim::{Inputs, NamedSystem, Simulator, StationaryPredictor, System};
use serde::Deserialize;

use crate::args::SimulateArgs;
use crate::error::{Error, Result};
use crate::limits::SYSTEM_FILE_BYTES;
use crate::output::{Output, check_distinct, csv};
use crate::report::Progress;

pub fn run(args: &SimulateArgs) -> Result<()> {
    let (system, inputs) = match args.system.to_string_lossy().parse::<NamedSystem>() {
        Ok(named) => (named.system(), named.input_distribution()),
        Err(unknown) if args.system.extension().is_none() && !args.system.exists() => {
            return Err(Error::Usage(format!("{unknown}, or a .toml file")));
        }
        Err(_) => {
            check_distinct(
                &[("the system file", Some(&args.system))],
                &[("-o", args.output.path())],
            )?;
            read_system(&args.system)?
        }
    };
    let failed = |error| Error::Data(format!("{}: {error}", args.system.display()));
    let mut kalman = StationaryPredictor::new(&system).map_err(failed)?;
    let mut simulator =
        Simulator::builder(&system).inputs(inputs).seed(args.seed).build().map_err(failed)?;

    let mut output = Output::create(args.output.path())?;
    let names: Vec<_> = std::iter::once("t".into())
        .chain(csv::numbered("x", system.inputs()))
        .chain(csv::numbered("y", system.outputs()))
        .chain(csv::numbered("kalman", system.outputs()))
        .collect();
    csv::header(&mut output.buffer, &names);
    let progress = Progress::new(output.is_terminal());
    let mut prediction = vec![0.0; system.outputs()];
    for step in 1..=args.steps {
        let at_step = |error| Error::Data(format!("step {step}: {error}"));
        let sample = simulator.step().map_err(at_step)?;
        kalman.step(sample.input, sample.output, &mut prediction).map_err(at_step)?;
        csv::count(&mut output.buffer, step);
        for &value in sample.input.iter().chain(sample.output).chain(&prediction) {
            csv::number(&mut output.buffer, value);
        }
        output.end_row()?;
        progress.set(step as f64 / args.steps as f64);
    }
    output.finish()
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, rename_all = "UPPERCASE")]
struct SystemFile {
    #[serde(alias = "a")]
    a: Matrix,
    #[serde(alias = "b")]
    b: Option<Matrix>,
    #[serde(alias = "c")]
    c: Matrix,
    #[serde(alias = "d")]
    d: Option<Matrix>,
    #[serde(alias = "q")]
    q: Matrix,
    #[serde(alias = "r")]
    r: Matrix,
    #[serde(rename = "inputs")]
    inputs: Option<Distribution>,
}

#[derive(Deserialize)]
#[serde(untagged, expecting = "expected a number, or rows of numbers such as [[1, 0], [0, 1]]")]
enum Matrix {
    Scalar(f64),
    Rows(Vec<Vec<f64>>),
}

#[derive(Deserialize)]
#[serde(
    untagged,
    deny_unknown_fields,
    expecting = "expected { variance = V } or { low = L, high = H }"
)]
enum Distribution {
    Gaussian { variance: f64 },
    Uniform { low: f64, high: f64 },
}

fn read_system(path: &Path) -> Result<(System, Inputs)> {
    let mut bytes = Vec::new();
    let read =
        File::open(path).and_then(|file| file.take(SYSTEM_FILE_BYTES + 1).read_to_end(&mut bytes));
    let parsed = match read.map_err(|error| Error::io("read", path.display(), &error))? as u64 {
        ..=SYSTEM_FILE_BYTES => parse_system(&encoding_rs::UTF_8.decode(&bytes).0),
        _ => Err(format!("larger than the limit of {SYSTEM_FILE_BYTES} bytes")),
    };
    parsed.map_err(|problem| Error::Data(format!("{}: {problem}", path.display())))
}

fn parse_system(text: &str) -> std::result::Result<(System, Inputs), String> {
    let text = text.replace("\r\n", "\n").replace('\r', "\n");
    let file: SystemFile = toml::from_str(&text).map_err(|error| match error.span() {
        Some(span) if span.end > 0 => {
            format!("line {}: {}", text[..span.start].split('\n').count(), error.message())
        }
        _ => error.message().into(),
    })?;
    let mut builder = System::builder(file.a.into_mat("A")?, file.c.into_mat("C")?)
        .process_noise(file.q.into_mat("Q")?)
        .measurement_noise(file.r.into_mat("R")?);
    if let Some(control) = file.b {
        builder = builder.control(control.into_mat("B")?);
    }
    if let Some(feedthrough) = file.d {
        builder = builder.feedthrough(feedthrough.into_mat("D")?);
    }
    let inputs = match file.inputs {
        Some(Distribution::Gaussian { variance }) => Inputs::Gaussian { variance },
        Some(Distribution::Uniform { low, high }) => Inputs::Uniform { low, high },
        None => Inputs::default(),
    };
    Ok((builder.build().map_err(|error| error.to_string())?, inputs))
}

impl Matrix {
    fn into_mat(self, name: &str) -> std::result::Result<Mat<f64>, String> {
        let rows = match self {
            Self::Scalar(value) => vec![vec![value]],
            Self::Rows(rows) => rows,
        };
        let width = rows.first().map_or(0, Vec::len);
        match rows.iter().position(|row| row.len() != width) {
            Some(row) => Err(format!(
                "row {} of {name} has {} entries, and row 1 has {width}: make them equal",
                row + 1,
                rows[row].len()
            )),
            None => Ok(Mat::from_fn(rows.len(), width, |row, column| rows[row][column])),
        }
    }
}
