//! The legend, as one line under the panels. The plotting library would stack it in a box.

use kuva::render::render::{Primitive, Scene, TextAnchor};

/// In pixels.
const HEIGHT: f64 = 30.0;
const TEXT_SIZE: u32 = 13;
const SAMPLE_WIDTH: f64 = 20.0;
const GAP: f64 = 7.0;
/// A little over the font's mean, so that labels cannot touch.
const LETTER_WIDTH: f64 = 0.56 * TEXT_SIZE as f64;

#[derive(Clone, Copy)]
pub enum Sample {
    Line(f64),
    Area,
    Dot(f64),
}

pub struct Entry {
    pub label: String,
    pub color: &'static str,
    pub sample: Sample,
}

pub fn draw(scene: &mut Scene, entries: &[Entry]) {
    let width = |entry: &Entry| SAMPLE_WIDTH + 4.0 * GAP + LETTER_WIDTH * entry.label.len() as f64;
    let mut x = (scene.width - entries.iter().map(width).sum::<f64>()) / 2.0;
    let y = scene.height + HEIGHT / 4.0;
    scene.height += HEIGHT;
    for entry in entries {
        let bar = |height: f64| Primitive::Rect {
            x,
            y: y - height / 2.0,
            width: SAMPLE_WIDTH,
            height,
            fill: entry.color.into(),
            stroke: None,
            stroke_width: None,
            opacity: None,
        };
        scene.elements.push(match entry.sample {
            Sample::Line(thickness) => bar(thickness.ceil()),
            Sample::Area => bar(12.0),
            Sample::Dot(r) => Primitive::Circle {
                cx: x + SAMPLE_WIDTH - r,
                cy: y,
                r,
                fill: entry.color.into(),
                fill_opacity: None,
                stroke: None,
                stroke_width: None,
            },
        });
        scene.elements.push(Primitive::Text {
            x: x + SAMPLE_WIDTH + GAP,
            y: y + f64::from(TEXT_SIZE) / 3.0,
            content: entry.label.clone(),
            size: TEXT_SIZE,
            anchor: TextAnchor::Start,
            rotate: None,
            bold: false,
            color: None,
        });
        x += width(entry);
    }
}
