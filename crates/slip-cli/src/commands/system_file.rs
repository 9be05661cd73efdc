//! The files that describe a system to `slip simulate`.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use lds_identify::{Error as Refusal, Model, syntax};
use lds_sim::faer::Mat;
use lds_sim::{Inputs, System};
use serde::Deserialize;

use crate::error::{Error, Result};
use crate::limits::SYSTEM_FILE_BYTES;

pub enum Described {
    /// With the distribution of its inputs.
    System(System, Inputs),
    Model(Model),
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

pub fn read(path: &Path) -> Result<Described> {
    let mut bytes = Vec::new();
    let read =
        File::open(path).and_then(|file| file.take(SYSTEM_FILE_BYTES + 1).read_to_end(&mut bytes));
    let parsed = match read.map_err(|error| Error::io("read", path.display(), &error))? as u64 {
        ..=SYSTEM_FILE_BYTES => parse_system(&encoding_rs::UTF_8.decode(&bytes).0),
        _ => Err(Refusal::File(format!("larger than the limit of {SYSTEM_FILE_BYTES} bytes"))),
    };
    parsed.map_err(|problem| Error::Data(format!("{}: {problem}", path.display())))
}

fn parse_system(text: &str) -> std::result::Result<Described, Refusal> {
    let text = text.replace("\r\n", "\n").replace('\r', "\n");
    let has_gain = |table: toml::Table| table.contains_key("K") || table.contains_key("V");
    if text.parse().is_ok_and(has_gain) {
        return Model::from_toml(&text).map(Described::Model);
    }
    let file: SystemFile = syntax::parse(&text)?;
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
    Ok(Described::System(builder.build()?, inputs))
}

impl Matrix {
    fn into_mat(self, name: &str) -> std::result::Result<Mat<f64>, Refusal> {
        let rows = match self {
            Self::Scalar(value) => vec![vec![value]],
            Self::Rows(rows) => rows,
        };
        syntax::matrix(name, rows)
    }
}
