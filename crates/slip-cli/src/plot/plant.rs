//! The plot of an identified model: a row for each output's fit, and one for each path's responses.

use std::f64::consts::{PI, TAU};
use std::sync::Arc;

use kuva::TickFormat;
use kuva::plot::{BandPlot, LinePlot};
use kuva::render::figure::Figure;
use kuva::render::layout::Layout;
use kuva::render::plots::Plot as Layer;
use lds_identify::{Identified, Report, Response};
use slip_series::Estimate;

use super::axis::Scale;
use super::legend::{self, Entry, Sample};
use super::panel::{BAND, DATA, PREDICTION, Panel, axes, cell};
use super::trace::{Extent, Trace};
use super::{Canvas, MOST_PANELS};
use crate::error::Result;
use crate::output::Staged;
use crate::report::note;
use crate::text::brief;

/// The standard errors on each side of a 95% band.
const REACH: f64 = 1.96;

/// The most points of a response.
const STEP_POINTS: usize = 2_000;
const FREQUENCIES: usize = 150;

/// For the inputs of one chart. Colour-blind readers can tell these apart.
const INPUT_COLORS: [&str; 4] = ["#d55e00", "#009e73", "#cc79a7", "#7a5c00"];

type Cell = (Vec<Layer>, Layout);

/// Lines over one band.
struct Chart<'a> {
    title: String,
    x_label: &'a str,
    /// If the axis is logarithmic, these are the logarithms.
    x: &'a [f64],
    is_logarithmic: bool,
    lines: Vec<(Vec<f64>, &'static str)>,
    band: Vec<(f64, f64)>,
}

impl Chart<'_> {
    fn cell(self) -> Cell {
        let extent = |values: &mut dyn Iterator<Item = f64>| {
            values
                .filter(|value| value.is_finite())
                .map(Extent::at)
                .fold(Extent::NONE, Extent::union)
        };
        let lines = extent(&mut self.lines.iter().flat_map(|line| line.0.iter().copied()));
        let band = extent(&mut self.band.iter().flat_map(|&(low, high)| [low, high]));
        // A band that says that nothing is known must not flatten the lines.
        let band = Extent {
            low: band.low.max(lines.low - lines.width()),
            high: band.high.min(lines.high + lines.width()),
        };
        let (across, y) =
            (extent(&mut self.x.iter().copied()), Scale::numeric(lines.union(band), 0.04));
        let x =
            if self.is_logarithmic { Scale::identity(across) } else { Scale::numeric(across, 0.0) };
        let along = || self.x.iter().map(|&value| x.place(value));
        let up = |value: f64| y.place(if value.is_nan() { f64::MIN } else { value });

        let (lows, highs) =
            (self.band.iter().map(|it| up(it.0)), self.band.iter().map(|it| up(it.1)));
        let mut layers = vec![Layer::Band(
            BandPlot::new(along(), lows, highs).with_color(BAND).with_opacity(0.9),
        )];
        for (values, color) in &self.lines {
            let line =
                LinePlot::new().with_data(along().zip(values.iter().map(|&value| up(value))));
            layers.push(Layer::Line(line.with_color(*color).with_stroke_width(1.6)));
        }
        let decades = TickFormat::Custom(Arc::new(|power| match power.round() as i32 {
            power @ -3..=3 => format!("{}", 10_f64.powi(power)),
            power => format!("1e{power}"),
        }));
        let labels = if self.is_logarithmic { decades } else { x.labels() };
        (
            layers,
            axes(&self.title, self.x_label, x, y).with_x_tick_step(1.0).with_x_tick_format(labels),
        )
    }
}

/// The held-out rows, and the correlations of the errors in them.
fn fit_row(identified: &Identified, output: usize) -> [Cell; 3] {
    let (validation, outputs) = (identified.validation(), identified.model().outputs());
    let (name, mut trace, mut known) = (brief(&outputs[output].name), Trace::new(None, 0), 0_u32);
    let pairs =
        validation.observed.iter().zip(&validation.simulated).skip(output).step_by(outputs.len());
    for (row, (&value, &simulated)) in (validation.first_row as u64 + 1..).zip(pairs) {
        let mut estimate = Estimate::NONE;
        estimate.mean = if simulated.is_finite() { simulated } else { f64::NAN };
        trace.add(None, row, value, &estimate, None);
        known += u32::from(!value.is_nan());
    }
    let panel = Panel {
        title: format!("{name}: a free run on held-out rows"),
        time_name: None,
        trace: &trace,
    };
    let own = &validation.autocorrelations[output];
    let (lags, chance) = (
        Vec::from_iter((0..own.len()).map(|lag| lag as f64)),
        REACH / f64::from(known.max(4)).sqrt(),
    );
    let correlations = |title, first: usize, lines| {
        let band = vec![(-chance, chance); lags.len() - first];
        Chart {
            title,
            x_label: "lag, in steps",
            x: &lags[first..],
            is_logarithmic: false,
            lines,
            band,
        }
        .cell()
    };
    let of_inputs = validation.input_correlations[output].iter().cloned().zip(INPUT_COLORS);
    [
        cell(&panel, &panel.title, [&trace.past.points, &[]], 5.0),
        correlations(
            "its errors' correlation with themselves".into(),
            1,
            vec![(own[1..].to_vec(), PREDICTION.0)],
        ),
        correlations("and with the inputs".into(), 0, of_inputs.collect()),
    ]
}

pub fn draw(canvas: Canvas, identified: &Identified, report: &Report) -> Result<Staged> {
    let (inputs, outputs) = (identified.model().inputs(), identified.model().outputs());
    let shown =
        outputs.len().min(if inputs.is_empty() { MOST_PANELS } else { MOST_PANELS / 2 - 1 });
    let paths =
        (0..outputs.len()).flat_map(|output| (0..inputs.len()).map(move |input| (output, input)));
    let paths = Vec::from_iter(paths.filter(|&(_, input)| inputs[input].deviation > 0.0));
    if shown < outputs.len() || shown + paths.len() > MOST_PANELS {
        let fitting = paths.len().min(MOST_PANELS - shown);
        note(format!(
            "the plot shows the first {shown} of {} outputs, and {fitting} of {} responses",
            outputs.len(),
            paths.len()
        ));
    }
    if inputs.len() > INPUT_COLORS.len() {
        note(format!(
            "the plot shows the errors' correlations with the first {} inputs",
            INPUT_COLORS.len()
        ));
    }
    let mut cells = Vec::from_iter((0..shown).flat_map(|output| fit_row(identified, output)));

    // Until the slowest mode has settled, or grown a little, and no longer than the rows bear out.
    let settling = |constant: f64| if constant < 0.0 { -2.0 * constant } else { 5.0 * constant };
    let slowest =
        report.poles.first().map_or(0.0, |pole| settling(pole.time_constant / report.step));
    let delay = inputs.iter().map(|input| input.delay).max().unwrap_or(0);
    let steps = identified.step_response(
        delay + (slowest as usize).min(report.rows / 2).clamp(12, 20 * STEP_POINTS),
    )?;
    let (times, steps): (Vec<f64>, Vec<&Response<f64>>) =
        (steps.iter().enumerate().step_by(steps.len().div_ceil(STEP_POINTS)))
            .map(|(step, response)| (step as f64 * report.step, response))
            .unzip();
    let lowest = (0.3 / slowest).max(PI / report.rows as f64).min(PI / 100.0);
    let radians = Vec::from_iter(
        (0..FREQUENCIES).map(|i| lowest * (PI / lowest).powf(i as f64 / (FREQUENCIES - 1) as f64)),
    );
    let waves = radians
        .iter()
        .map(|&it| identified.frequency_response(it))
        .collect::<std::result::Result<Vec<_>, _>>()?;
    let decades = Vec::from_iter(radians.iter().map(|it| (it / report.step).log10()));
    let (time, frequency) = match report.time_unit.as_str() {
        "" => ("time".into(), "radians per unit of time".into()),
        unit => (
            format!("time, in {unit}"),
            format!(
                "radians per {}",
                unit.strip_suffix('s').filter(|it| it.len() > 1).unwrap_or(unit)
            ),
        ),
    };

    for &(output, input) in paths.iter().take(MOST_PANELS - shown) {
        let chart = |title: String, is_logarithmic: bool, points: Vec<(f64, (f64, f64))>| {
            let (line, band) = points.into_iter().unzip();
            let (x_label, x): (&String, _) =
                if is_logarithmic { (&frequency, &decades) } else { (&time, &times) };
            Chart { title, x_label, x, is_logarithmic, lines: vec![(line, PREDICTION.0)], band }
                .cell()
        };
        let around = |value: f64, reach: f64| (value, (value - reach, value + reach));
        let step = steps
            .iter()
            .map(|it| around(it.value[(output, input)], REACH * it.error[(output, input)]));
        let (mut gains, mut phases, mut turned) = (vec![], vec![], 0.0);
        for (wave, radians) in waves.iter().zip(&radians) {
            let (size, reach) =
                (wave.value[(output, input)].norm(), REACH * wave.error[(output, input)]);
            let decibels = |size: f64| 20.0 * size.max(0.0).log10();
            gains.push((decibels(size), (decibels(size - reach), decibels(size + reach))));
            // The dead time would turn the phase off the chart.
            let angle = wave.value[(output, input)].arg() + radians * inputs[input].delay as f64;
            turned = angle - TAU * ((angle - turned) / TAU).round();
            phases.push(around(
                turned.to_degrees(),
                if reach < size { (reach / size).asin().to_degrees() } else { 180.0 },
            ));
        }
        let phase = if inputs[input].delay > 0 {
            "phase without the dead time, in degrees"
        } else {
            "phase, in degrees"
        };
        cells.extend([
            chart(
                format!(
                    "{} after a step of {}",
                    brief(&outputs[output].name),
                    brief(&inputs[input].name)
                ),
                false,
                step.collect(),
            ),
            chart("gain, in dB".into(), true, gains),
            chart(phase.into(), true, phases),
        ]);
    }

    let (layers, layouts): (Vec<_>, Vec<_>) = cells.into_iter().unzip();
    let figure =
        Figure::new(layers.len() / 3, 3).with_cell_size(460.0, 290.0).with_col_width(0, 600.0);
    let mut scene = figure.with_plots(layers).with_layouts(layouts).render();
    let line = |label: String, color| Entry { label, color, sample: Sample::Line(2.0) };
    let mut entries = vec![line("data".into(), DATA.0), line("model".into(), PREDICTION.0)];
    entries.push(Entry { label: "95% band".into(), color: BAND, sample: Sample::Area });
    entries.extend(
        inputs
            .iter()
            .zip(INPUT_COLORS)
            .map(|(input, color)| line(format!("with {}", brief(&input.name)), color)),
    );
    legend::draw(&mut scene, &entries);
    canvas.write(&scene)
}
