//! A regression on channels that act after a dead time, which a search finds.
//!
//! The lags reach 32 steps back, and pay for every idle one on the way. This one keeps a delay line.

use std::collections::VecDeque;

use lds_identify::poles::onset;
use slip::Error;

use super::contract::{Brief, Context, Expert, Family, Kind, Observation, Search};
use super::rule::{Draft, Term};
use crate::archive::{Archive, Persist};
use crate::features::{Feature, Features, Periods};
use crate::mixture::PredictionsMut;
use crate::numeric::{TINY, dot};
use crate::order_recursive::OrderRecursive;

pub(super) const FAMILY: Family = Family {
    name: "delayed",
    permanent: |_| Ok(vec![]),
    shared: |_| Ok(vec![]),
    search: Some(Search {
        first_step: |settings| {
            (settings.learn_poles && settings.channels() > 1 && keeps!("dead times")).then_some(128)
        },
        propose: |context| {
            Box::pin(async move {
                let mut proposals = vec![];
                for output in 0..context.settings.outputs {
                    proposals.extend(find(context, output).await.map(|expert| (output, expert)));
                }
                proposals
            })
        },
    }),
    shaped_like: |brief, archive| Delayed::boxed(brief, &delays(&archive.peek::<String>("name")?)?),
};

/// The dead times that are sought. Shorter ones cost the lags little.
const DELAYS: std::ops::Range<usize> = 8..1024;

/// The channels that are searched, and the most that get a delay line.
const CHANNELS: usize = 6;
const MOST_LINES: usize = 3;

/// The score that a response needs. Errors that come in bursts pass the usual bar too often.
const BAR: f64 = 40.0;

/// A line is read from so many steps before the onset that was found, which is only roughly right, and
/// at so many steps in all.
const EARLY: usize = 3;
const TAPS: usize = 8;

/// What running means of the last tap keep from step to step. They hold a slow response's tail.
const KEEPS: [f64; 3] = [0.7, 0.93, 0.99];

/// One channel's latest values, the oldest first.
#[derive(Clone)]
struct Line {
    channel: usize,
    delay: usize,
    values: VecDeque<f64>,
    means: [f64; KEEPS.len()],
}

/// The features: some of the shared ones, and then the lines'.
#[derive(Clone)]
struct Design {
    places: Vec<usize>,
    lines: Vec<Line>,
    row: Vec<f64>,
}

impl Design {
    fn read(&mut self, features: &Features) -> &[f64] {
        self.row.clear();
        self.row.extend(self.places.iter().map(|&place| features.values()[place]));
        self.lines.iter().for_each(|line| self.row.extend(line.values.range(..TAPS)));
        self.lines.iter().for_each(|line| self.row.extend(line.means));
        &self.row
    }

    fn push(&mut self, sample: &[f64]) {
        for Line { channel, values, means, .. } in &mut self.lines {
            let oldest = values.pop_front().unwrap_or(0.0);
            values.push_back(sample[*channel]);
            *means = std::array::from_fn(|at| oldest + KEEPS[at] * (means[at] - oldest) + TINY);
        }
    }
}

#[derive(Clone)]
struct Delayed {
    /// Each line's channel and delay.
    name: String,
    output: usize,
    design: Design,
    /// The steps until the lines are full.
    wait: usize,
    fit: OrderRecursive,
}

fn delays(name: &str) -> Option<Vec<(usize, usize)>> {
    let pair = |text: &str| {
        let (channel, delay) = text.split_once(':')?;
        channel.parse().ok().zip(delay.parse().ok())
    };
    name.split(' ').map(pair).collect()
}

impl Delayed {
    /// `None` unless there are delays, and they suit the stream and the budget.
    fn boxed(brief: &Brief, delays: &[(usize, usize)]) -> Option<Box<dyn Expert>> {
        let (settings, output) = (brief.settings, brief.output);
        let is_sound =
            |(channel, delay): &_| *channel < settings.channels() && DELAYS.contains(delay);
        if !(1..=MOST_LINES).contains(&delays.len()) || !delays.iter().all(is_sound) {
            return None;
        }
        let mut shared = vec![Feature::Intercept];
        shared.extend((1..=8).map(|lag| Feature::Lag { lag, channel: output }));
        for channel in settings.related_channels(output, CHANNELS).into_iter().skip(1) {
            shared.extend(channel.checked_sub(settings.outputs).map(Feature::Input));
            shared.extend([1, 2].map(|lag| Feature::Lag { lag, channel }));
        }
        let places = Vec::from_iter(shared.into_iter().filter_map(|feature| brief.place(feature)));
        let line = |&(channel, delay): &(usize, usize)| Line {
            channel,
            delay,
            values: vec![0.0; delay - EARLY + TAPS - 1].into(),
            means: Default::default(),
        };
        let lines = Vec::from_iter(delays.iter().map(line));
        let orders = [TAPS, TAPS + KEEPS.len()].map(|each| places.len() + each * lines.len());
        let orders = Vec::from_iter(orders.into_iter().filter(|&it| it <= settings.feature_budget));
        (orders.len() == 2).then_some(())?;
        let name =
            Vec::from_iter(delays.iter().map(|(channel, delay)| format!("{channel}:{delay}")));
        Some(Box::new(Self {
            name: name.join(" "),
            output,
            wait: lines.iter().map(|line| line.values.len()).max()?,
            design: Design { places, lines, row: vec![] },
            fit: OrderRecursive::new(orders, 1, 1.0).ok()?,
        }))
    }
}

async fn find(context: &Context, output: usize) -> Option<Box<dyn Expert>> {
    let Context { settings, history, meter, .. } = context;
    // The errors no longer show the lines that are in use, unless their delays have changed.
    let in_use = context.members[output].iter().find(|(family, _)| *family == FAMILY.name);
    let mut found = in_use.and_then(|(_, name)| delays(name)).unwrap_or_default();
    let error = |row: crate::history::Row| match row.weight(output) {
        0.0 => 0.0,
        weight => weight.sqrt() * row.error(output).clamp(f64::MIN, f64::MAX),
    };
    let errors =
        Vec::from_iter(history.rows().map(error).map(|it| if it.is_nan() { 0.0 } else { it }));
    for channel in settings.related_channels(output, CHANNELS).into_iter().skip(1) {
        let signal = history.rows().map(|row| row.sample[channel]).collect();
        let lags = DELAYS.end.min(history.len() / 3);
        let delay = onset(signal, errors.clone(), lags, BAR, meter).await;
        if let Some(delay) = delay.filter(|delay| DELAYS.contains(delay)) {
            found.retain(|line| line.0 != channel);
            found.push((channel, delay));
        }
    }
    found.truncate(MOST_LINES);
    found.sort_unstable();
    Delayed::boxed(&Brief { settings, output, periods: Periods::default() }, &found)
}

impl Expert for Delayed {
    fn name(&self) -> &str {
        &self.name
    }

    fn kind(&self) -> Kind {
        Kind::Lags
    }

    fn predictors(&self) -> usize {
        self.fit.predictors()
    }

    fn predict(&mut self, features: &Features, predictions: &mut PredictionsMut) {
        if self.wait == 0 {
            let row = self.design.read(features).iter().copied();
            self.fit.predict(row, features.latest(self.output), predictions);
        }
    }

    fn learn(&mut self, weighted: &Observation, predictions: &PredictionsMut) {
        self.fit.learn(weighted, weighted.last_value, predictions);
    }

    fn advance(&mut self, _: &Features, sample: &[f64]) {
        self.wait = self.wait.saturating_sub(1);
        self.design.push(sample);
    }

    fn promise(&self) -> f64 {
        self.fit.promise()
    }

    fn dead_times(&self) -> Vec<(usize, usize)> {
        self.design.lines.iter().map(|line| (line.channel, line.delay)).collect()
    }

    fn untrained(&self, brief: &Brief, _: &[f64]) -> Option<Box<dyn Expert>> {
        Self::boxed(brief, &self.dead_times())
    }

    fn roll(&self, shares: &[f64], draft: &mut Draft) -> Result<(), Error> {
        draft.add_linear(shares.iter().sum(), []);
        draft.add_term(Frozen(self.design.clone(), self.fit.blend(0, shares)?));
        Ok(())
    }

    fn persist(&mut self, _: &Brief, archive: &mut Archive) {
        archive.field("name", &mut self.name);
        archive.field("wait", &mut self.wait);
        archive.each("lines", &mut self.design.lines, |line, archive| {
            archive.field("values", line.values.make_contiguous());
            archive.field("means", &mut line.means[..]);
        });
        self.fit.persist(archive);
    }
}

/// With its coefficients.
#[derive(Clone)]
struct Frozen(Design, Vec<f64>);

impl Term for Frozen {
    fn value(&mut self, features: &Features) -> f64 {
        dot(&self.1, self.0.read(features))
    }

    fn advance(&mut self, sample: &[f64]) {
        self.0.push(sample);
    }
}
