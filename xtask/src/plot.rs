//! Line charts in one style for every figure of the docs.

use std::path::Path;
use std::sync::Arc;

use anyhow::{Context, Result, anyhow};
use kuva::backend::svg::SvgBackend;
use kuva::plot::{BandPlot, LinePlot, LineStyle};
use kuva::render::layout::Layout;
use kuva::render::plots::Plot;
use kuva::render::render::{Primitive, Scene, TextAnchor};
use kuva::{PngBackend, Theme, TickFormat};

/// Okabe and Ito's colours, which colour-blind readers can tell apart, and a grey for references.
pub const COLORS: [&str; 7] =
    ["#0072b2", "#d55e00", "#009e73", "#e69f00", "#cc79a7", "#56b4e9", "#444444"];

const PANEL_HEIGHT: f64 = 340.0;
const LEGEND_HEIGHT: f64 = 30.0;
const TEXT_SIZE: u32 = 13;
const LINE_WIDTH: f64 = 2.0;
const DASHES: &str = "5 6";

/// One axis of a panel.
#[derive(Clone, Debug)]
pub struct Axis {
    label: String,
    logarithmic: bool,
    range: Option<(f64, f64)>,
}

impl Axis {
    pub fn linear(label: impl Into<String>) -> Self {
        Self { label: label.into(), logarithmic: false, range: None }
    }

    /// Points that are not positive are left out.
    pub fn log(label: impl Into<String>) -> Self {
        Self { logarithmic: true, ..Self::linear(label) }
    }

    /// Fixes the ends, which otherwise fit the curves.
    pub fn range(self, low: f64, high: f64) -> Self {
        Self { range: Some((low, high)), ..self }
    }

    /// Logarithms are taken here, because kuva's own log axes stop at 1e-10.
    fn position(&self, value: f64) -> f64 {
        if self.logarithmic { value.log10() } else { value }
    }

    /// The positions of the ends.
    fn ends(&self, positions: impl Iterator<Item = f64>) -> (f64, f64) {
        if let Some((low, high)) = self.range {
            return (self.position(low), self.position(high));
        }
        let (low, high) =
            positions.fold((f64::MAX, f64::MIN), |(low, high), at| (low.min(at), high.max(at)));
        match (low < high, self.logarithmic) {
            (true, true) => (low.floor(), high.ceil()),
            (true, false) => (low, high),
            (false, _) => (low.min(0.0) - 1.0, high.max(0.0) + 1.0),
        }
    }
}

/// A line, perhaps with a shaded band. Curves with one label share an entry of the legend.
#[derive(Clone, Debug)]
pub struct Curve {
    label: String,
    color: &'static str,
    points: Vec<(f64, f64)>,
    band: Vec<(f64, f64)>,
    dashed: bool,
}

impl Curve {
    /// An empty label keeps the curve out of the legend.
    pub fn new(
        label: impl Into<String>,
        color: &'static str,
        points: impl IntoIterator<Item = (f64, f64)>,
    ) -> Self {
        let points = points.into_iter().collect();
        Self { label: label.into(), color, points, band: Vec::new(), dashed: false }
    }

    /// The lower and upper edge at each point.
    pub fn band(self, edges: impl IntoIterator<Item = (f64, f64)>) -> Self {
        Self { band: edges.into_iter().collect(), ..self }
    }

    pub fn dashed(self) -> Self {
        Self { dashed: true, ..self }
    }
}

/// A pair of axes and the curves on them.
#[derive(Clone, Debug)]
pub struct Panel {
    pub title: String,
    pub x: Axis,
    pub y: Axis,
    pub curves: Vec<Curve>,
}

impl Panel {
    fn positions(&self, curve: &Curve) -> Vec<(f64, f64)> {
        let all = curve.points.iter().map(|&(x, y)| (self.x.position(x), self.y.position(y)));
        all.filter(|(x, y)| x.is_finite() && y.is_finite()).collect()
    }

    fn render(&self) -> (Vec<Plot>, Layout) {
        let points = || self.curves.iter().flat_map(|curve| self.positions(curve));
        let (x, y) = (self.x.ends(points().map(|at| at.0)), self.y.ends(points().map(|at| at.1)));
        let bands = self.curves.iter().filter(|curve| !curve.band.is_empty()).map(|curve| {
            // An edge below zero has no logarithm; `max` then gives the foot of the axis.
            let edge = |value: f64| self.y.position(value).max(y.0).min(y.1);
            let along = curve.points.iter().map(|point| self.x.position(point.0));
            let (lower, upper): (Vec<f64>, Vec<f64>) =
                curve.band.iter().map(|&(low, high)| (edge(low), edge(high))).unzip();
            Plot::Band(
                BandPlot::new(along, lower, upper).with_color(curve.color).with_opacity(0.16),
            )
        });
        // The first curve is drawn last, on top of the others.
        let lines = self.curves.iter().rev().map(|curve| {
            let line = LinePlot::new().with_data(self.positions(curve));
            let line = line.with_color(curve.color).with_stroke_width(LINE_WIDTH);
            Plot::Line(if curve.dashed {
                line.with_line_style(LineStyle::Custom(DASHES.to_owned()))
            } else {
                line
            })
        });
        (bands.chain(lines).collect(), self.layout(x, y))
    }

    fn layout(&self, x: (f64, f64), y: (f64, f64)) -> Layout {
        let mut layout = Layout::new(x, y)
            .with_theme(theme())
            .with_title(&self.title)
            .with_title_size(TEXT_SIZE + 2)
            .with_label_size(TEXT_SIZE)
            .with_tick_size(TEXT_SIZE)
            .with_x_label(&self.x.label)
            .with_y_label(&self.y.label)
            .with_ticks(6)
            .with_x_axis_min(x.0)
            .with_x_axis_max(x.1);
        if self.y.logarithmic || self.y.range.is_some() {
            layout = layout.with_y_axis_min(y.0).with_y_axis_max(y.1);
        }
        let decades = |(low, high): (f64, f64)| ((high - low) / 8.0).ceil();
        let powers = || TickFormat::Custom(Arc::new(power_of_ten));
        if self.x.logarithmic {
            layout = layout.with_x_tick_step(decades(x)).with_x_tick_format(powers());
        }
        if self.y.logarithmic {
            layout = layout.with_y_tick_step(decades(y)).with_y_tick_format(powers());
        }
        layout
    }
}

/// Draws `panels` in rows of `columns` over one legend, to `stem`.svg and `stem`.png.
pub fn save(panels: &[Panel], columns: usize, stem: &Path) -> Result<()> {
    let (plots, layouts) = panels.iter().map(Panel::render).unzip();
    let panel_width = match columns {
        1 => 640.0,
        2 => 460.0,
        _ => 360.0,
    };
    let mut scene = kuva::render::figure::Figure::new(panels.len().div_ceil(columns), columns)
        .with_structure((0..panels.len()).map(|cell| vec![cell]).collect())
        .with_plots(plots)
        .with_layouts(layouts)
        .with_cell_size(panel_width, PANEL_HEIGHT)
        .with_spacing(4.0)
        .render();
    add_legend(panels, &mut scene);

    let svg = SvgBackend::default().render_scene(&scene).into_bytes();
    let png = PngBackend::new().with_scale(2.0).render_scene(&scene).map_err(|why| anyhow!(why))?;
    for (extension, bytes) in [("svg", svg), ("png", png)] {
        let path = stem.with_extension(extension);
        std::fs::write(&path, bytes).with_context(|| format!("cannot write {}", path.display()))?;
    }
    Ok(())
}

/// One centred row under the panels, if there are curves to tell apart. kuva's shared legend is a
/// column, which costs half a panel's width.
fn add_legend(panels: &[Panel], scene: &mut Scene) {
    const SWATCH: f64 = 22.0;
    const GAP: f64 = 7.0;
    let mut entries: Vec<&Curve> = Vec::new();
    for curve in panels.iter().flat_map(|panel| &panel.curves) {
        if !curve.label.is_empty() && entries.iter().all(|entry| entry.label != curve.label) {
            entries.push(curve);
        }
    }
    if entries.len() < 2 {
        return;
    }
    // A letter is on average 0.56 of the text size wide.
    let letter = 0.56 * f64::from(TEXT_SIZE);
    let width = |curve: &Curve| SWATCH + 4.0 * GAP + letter * curve.label.chars().count() as f64;
    let mut x = (scene.width + 3.0 * GAP - entries.iter().copied().map(width).sum::<f64>()) / 2.0;
    let y = scene.height + 8.0;
    scene.height += LEGEND_HEIGHT;
    for curve in entries {
        scene.elements.push(Primitive::Line {
            x1: x,
            y1: y,
            x2: x + SWATCH,
            y2: y,
            stroke: curve.color.into(),
            stroke_width: LINE_WIDTH + 0.5,
            stroke_dasharray: curve.dashed.then(|| DASHES.to_owned()),
        });
        scene.elements.push(Primitive::Text {
            x: x + SWATCH + GAP,
            y: y + 4.5,
            content: curve.label.clone(),
            size: TEXT_SIZE,
            anchor: TextAnchor::Start,
            rotate: None,
            bold: false,
            color: None,
        });
        x += width(curve);
    }
}

fn theme() -> Theme {
    let ink = || "#555555".to_owned();
    Theme {
        axis_color: ink(),
        tick_color: ink(),
        grid_color: "#e9e9e9".to_owned(),
        text_color: "#222222".to_owned(),
        ..Theme::light()
    }
}

fn power_of_ten(exponent: f64) -> String {
    const RAISED: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];
    let raise = |digit: char| digit.to_digit(10).map_or('⁻', |digit| RAISED[digit as usize]);
    match exponent.round() as i32 {
        0 => "1".to_owned(),
        1 => "10".to_owned(),
        whole => "10".chars().chain(whole.to_string().chars().map(raise)).collect(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn log_axes_reach_rounding_and_labels_stay_text() -> Result<()> {
        let curve = Curve::new("", COLORS[0], [(1.0, 1e-16), (2.0, 0.0), (3.0, 1.0)]);
        let curves = vec![curve.band([(-1.0, 1.0); 3])];
        let title = "<b> & c".to_owned();
        let panel = Panel { title, x: Axis::linear("x"), y: Axis::log("y"), curves };
        let folder = tempfile::tempdir()?;
        save(&[panel], 1, &folder.path().join("figure"))?;
        let svg = std::fs::read_to_string(folder.path().join("figure.svg"))?;
        assert!(svg.contains("10⁻¹⁶") && !svg.contains("NaN"), "{svg}");
        assert!(svg.contains("&lt;b&gt; &amp; c"));
        Ok(())
    }
}
