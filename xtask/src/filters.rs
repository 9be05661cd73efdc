//! The two figures of docs/filters.md.

use std::path::PathBuf;

use anyhow::{Context, Result};
use hankel_spectral::{Filters, width};

use crate::plot::{self, Axis, COLORS, Curve, Panel};

/// The filters drawn, counted from 0.
const SHOWN: [usize; 4] = [0, 1, 4, 19];

#[derive(Debug, clap::Args)]
pub struct Arguments {
    /// The folder for the figures.
    #[arg(long, value_name = "DIR", default_value = "docs/figures")]
    out: PathBuf,
}

pub fn run(Arguments { out }: &Arguments) -> Result<()> {
    std::fs::create_dir_all(out).with_context(|| format!("cannot create {}", out.display()))?;
    for (name, panels) in [
        ("filters", [shapes(1000, "10³")?, shapes(1_000_000_000_000, "10¹²")?]),
        ("width", [errors(200, "200", 44)?, errors(10_000, "10⁴", 72)?]),
    ] {
        let stem = out.join(name);
        plot::save(&panels, 2, &stem)?;
        // The page shows the SVG, which is a quarter of the size.
        std::fs::remove_file(stem.with_extension("png"))?;
        println!("wrote {}", stem.with_extension("svg").display());
    }
    Ok(())
}

/// The non-zero entries of some filters, scaled so that every decade of lags is visible.
fn shapes(horizon: u64, name: &str) -> Result<Panel> {
    const POINTS: u32 = 300;
    let filters = Filters::new(horizon, 20)?;
    let curve = |(filter, color): (usize, &'static str)| {
        let mut lags: Vec<u64> = (0..=POINTS)
            .map(|i| (horizon as f64).powf(f64::from(i) / f64::from(POINTS)) as u64 - 1)
            .map(|lag| lag / 2 * 2 + filter as u64 % 2)
            .collect();
        lags.dedup();
        let point = |lag: u64| {
            let index = lag as f64 + 1.0;
            Ok((index, index.sqrt() * filters.value(filter, lag)?))
        };
        let points = lags.into_iter().map(point).collect::<Result<Vec<_>>>()?;
        Ok(Curve::new(format!("filter {}", filter + 1), color, points))
    };
    Ok(Panel {
        title: format!("T = {name}"),
        x: Axis::log("i = lag + 1"),
        y: Axis::linear("√i · φ(i)"),
        curves: SHOWN.into_iter().zip(COLORS).map(curve).collect::<Result<_>>()?,
    })
}

/// The measured error against the bounds, for up to `most` filters.
fn errors(horizon: u64, name: &str, most: usize) -> Result<Panel> {
    type Measure = fn(u64, usize) -> Result<f64, hankel_spectral::Error>;
    let curve = |label: &str, color: usize, measure: Measure| -> Result<Curve> {
        let point = |count: usize| Ok((count as f64, measure(horizon, count)?));
        let points = (1..=most).map(point).collect::<Result<Vec<_>>>()?;
        Ok(Curve::new(label, COLORS[color], points))
    };
    let curves = vec![
        curve("worst λ", 0, |t, k| width::decay_error(&Filters::new(t, k)?, 1.0))?,
        curve("RMS over λ", 2, |t, k| width::eigenvalue_tail(t, k).map(f64::sqrt))?,
        curve("tail bound", 3, width::tail_bound)?.dashed(),
        curve("exponential bound", 1, width::exponential_bound)?.dashed(),
        curve("lower bound for rotations", 6, width::rotation_lower_bound)?.dashed(),
    ];
    Ok(Panel {
        title: format!("T = {name}"),
        x: Axis::linear("filters k").range(0.0, most as f64),
        y: Axis::log("projection error (2-norm)"),
        curves,
    })
}
