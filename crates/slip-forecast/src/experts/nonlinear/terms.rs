//! Nonlinear functions of the recent past.

use crate::features::Feature;
use crate::numeric::vectorized;

/// A signal is followed past the range seen by so many times that range, and is then held. One step
/// ahead, the leverage guards against the terms; a forecast trusts them for much less far.
const MARGIN: f64 = 2.0;
const FORECAST_MARGIN: f64 = 0.3;

/// A channel's value so many steps back, or its move into that step. Lag 0 is a present input.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Source {
    pub channel: usize,
    pub lag: usize,
    pub is_move: bool,
}

impl Source {
    /// Any linear feature that is kept as a lag or an input.
    pub fn of(feature: Feature, outputs: usize) -> Option<Self> {
        match feature {
            Feature::Input(input) => {
                Some(Self { channel: outputs + input, lag: 0, is_move: false })
            }
            Feature::Lag { lag, channel } => {
                Some(Self { channel, lag: lag.max(2) - 1, is_move: lag > 1 })
            }
            _ => None,
        }
    }

    /// `past` gives a channel's value at a lag.
    #[inline]
    pub fn read(self, past: impl Fn(usize, usize) -> f64) -> f64 {
        past(self.channel, self.lag)
            - if self.is_move { past(self.channel, self.lag + 1) } else { 0.0 }
    }
}

/// A source on a standard scale, confined so that no term can grow without bound.
#[derive(Clone, Copy, Debug)]
pub(super) struct Signal {
    pub source: Source,
    centre: f64,
    gain: f64,
    /// The range seen, on that scale.
    low: f64,
    high: f64,
}

impl Signal {
    /// Moves are centred on zero and values on their median, which is where a plant sticks. `None`
    /// for a constant.
    pub fn fitted(source: Source, mut values: Vec<f64>) -> Option<Self> {
        let middle = values.len() / 2;
        let centre = if source.is_move {
            0.0
        } else {
            *values.select_nth_unstable_by(middle, f64::total_cmp).1
        };
        let (mut low, mut high, mut square) = (0f64, 0f64, 0.0);
        for value in values.iter().map(|value| value - centre) {
            (low, high, square) = (low.min(value), high.max(value), square + value * value);
        }
        let gain = (values.len() as f64 / square).sqrt();
        gain.is_finite().then_some(Self {
            source,
            centre,
            gain,
            low: gain * low,
            high: gain * high,
        })
    }

    #[inline]
    pub fn standardize(&self, value: f64) -> f64 {
        self.confine(self.gain * (value - self.centre), MARGIN)
    }

    /// Widens the range seen to hold a standardized value.
    pub fn include(&mut self, z: f64) {
        (self.low, self.high) = (self.low.min(z), self.high.max(z));
    }

    /// Whether a standardized value is too far out for a forecast.
    pub fn is_astray(&self, z: f64) -> bool {
        z != self.confine(z, FORECAST_MARGIN)
    }

    #[inline]
    fn confine(&self, z: f64, margin: f64) -> f64 {
        let margin = margin * (self.high - self.low);
        z.max(self.low - margin).min(self.high + margin)
    }

    pub fn to_numbers(self) -> [f64; 7] {
        let Source { channel, lag, is_move } = self.source;
        [channel as f64, lag as f64, is_move.into(), self.centre, self.gain, self.low, self.high]
    }

    pub fn from_numbers([channel, lag, is_move, centre, gain, low, high]: [f64; 7]) -> Self {
        let source =
            Source { channel: channel as usize, lag: lag as usize, is_move: is_move > 0.0 };
        Self { source, centre, gain, low, high }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Shape {
    One,
    Plain,
    Square,
    Cube,
    Size,
    /// A sign with a slope through zero: dry friction, a relay.
    Sign,
    Saturation,
    /// What lies beyond one deviation.
    Above,
    Below,
}

/// The names stand in saved states.
const SHAPES: [(Shape, &str); 9] = [
    (Shape::One, "one"),
    (Shape::Plain, "plain"),
    (Shape::Square, "square"),
    (Shape::Cube, "cube"),
    (Shape::Size, "size"),
    (Shape::Sign, "sign"),
    (Shape::Saturation, "saturation"),
    (Shape::Above, "above"),
    (Shape::Below, "below"),
];

impl Shape {
    /// Those that are not linear.
    pub fn bent() -> impl Iterator<Item = Self> {
        SHAPES[2..].iter().map(|&(shape, _)| shape)
    }

    /// Multiplies each value by this shape of its signal. Each shape has its own loop, in vector code.
    pub fn multiply(self, values: &mut [f64], signal: &[f64]) {
        macro_rules! each {
            ($($shape:ident),+) => {
                match self {
                    Self::One => {}
                    $(Self::$shape => {
                        values.iter_mut().zip(signal).for_each(|(it, &z)| *it *= Self::$shape.apply(z))
                    })+
                }
            };
        }
        vectorized(
            #[inline(always)]
            || each!(Plain, Square, Cube, Size, Sign, Saturation, Above, Below),
        );
    }

    /// The powers are Hermite's, which on a normal signal owe nothing to the lower ones.
    #[inline(always)]
    pub fn apply(self, z: f64) -> f64 {
        match self {
            Self::One => 1.0,
            Self::Plain => z,
            Self::Square => z * z - 1.0,
            Self::Cube => z * (z * z - 3.0),
            Self::Size => z.abs(),
            Self::Sign => (8.0 * z).clamp(-1.0, 1.0),
            Self::Saturation => z / (0.5 + z * z).sqrt(),
            Self::Above => (z - 1.0).max(0.0),
            Self::Below => (z + 1.0).min(0.0),
        }
    }
}

/// The product of two shapes, each of the signal with that number.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Product(pub [(Shape, usize); 2]);

impl Product {
    #[inline]
    pub fn value(self, signals: &[f64]) -> f64 {
        self.0.iter().map(|&(shape, signal)| shape.apply(signals[signal])).product()
    }

    pub fn name(self) -> String {
        self.0.map(|(shape, signal)| format!("{} {signal}", SHAPES[shape as usize].1)).join("*")
    }

    /// `None` unless it is a product of so many signals.
    pub fn named(name: &str, signals: usize) -> Option<Self> {
        let factor = |name: &str| {
            let (shape, signal) = name.split_once(' ')?;
            let shape = SHAPES.iter().find(|(_, name)| *name == shape)?.0;
            Some((shape, signal.parse().ok().filter(|&signal| signal < signals)?))
        };
        let (first, second) = name.split_once('*')?;
        Some(Self([factor(first)?, factor(second)?]))
    }
}
