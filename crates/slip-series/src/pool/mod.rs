//! What series teach one another.
//!
//! A bounded sample of the series each gives an [`Excerpt`]. Those of one step length yield a [`shape`]
//! of the seasons, a [`regression`] on [`summaries`] that have no units, with the distribution of its
//! errors, and the effects of events. A forecast takes that as a second opinion, with the [`trust`] that it
//! has earned.

mod excerpt;
mod regression;
mod shape;
mod summaries;
mod trust;

pub use excerpt::Excerpt;
use rayon::prelude::*;
use regression::Regressions;
use serde::{Deserialize, Serialize};
use shape::Shape;
use slip::SaveFormat;
use slip_forecast::known::{Advice, Adviser, ByWeight};
use summaries::{Norms, Summaries};
use trust::Trust;

use crate::Error;
use crate::calendar::{SharedEvents, WEEK};

const FORMAT: SaveFormat = SaveFormat::new("pool", *b"SLIPPOOL", 1);

/// Series are pooled with those whose steps are at most so many times longer or shorter.
const LIKE_STEPS: f64 = 1.25;

/// What the series of a panel have in common. [`Request::pool`](crate::Request::pool) gives it to a
/// forecast, which follows it as far as the series' own errors bear it out.
///
/// ```
/// use slip_series::{Clock, Forecaster, Model, Panel, Request, time::DAY};
///
/// // Twenty shops sell double on every seventh day. A new one has been open for three other days.
/// let sold = |shop: i128, day: i128| ((10 + shop + shop * day % 3) * if day % 7 == 0 { 2 } else { 1 }) as f64;
/// let days = |shop: i128| (if shop < 20 { 0 } else { 66 }..69).map(move |day| (shop, day));
/// let row = |(shop, day): (i128, i128)| (shop.to_string(), day * DAY, [sold(shop, day)]);
/// let mut panel = Panel::new(Clock::dates(), Model::new(Forecaster::new(0, 1)?));
/// panel.update(&Vec::from_iter((0..=20).flat_map(days).map(row))[..])?;
///
/// let mut request = Request::default();
/// request.pool = Some(panel.pool()?.into());
/// let new = &panel.forecast(2, request)?[20].1.estimates;
/// assert!(new[1].mean > 1.8 * new[0].mean);
/// # Ok::<(), slip_series::Error>(())
/// ```
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Pool {
    /// The largest first.
    groups: Vec<Group>,
}

/// Of the series that have one length of step.
#[derive(Clone, Debug, Serialize, Deserialize)]
struct Group {
    step: Option<f64>,
    /// If most keep to one timetable, the seconds of its steps in a week, rising.
    timetable: Vec<i64>,
    inputs: usize,
    /// One for each output.
    lessons: Vec<Lesson>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Lesson {
    shape: Shape,
    norms: Norms,
    regressions: Regressions,
    trust: Trust,
    events: SharedEvents,
}

impl Pool {
    /// The most series that a pool learns from: those of the lowest [`rank`](Self::rank).
    pub const SERIES: usize = 1_024;

    /// A hash of a key, the same on every machine.
    pub fn rank(key: &str) -> u64 {
        let hash = crate::calendar::hash(crate::calendar::SEED, key.bytes());
        // Keys that count up would otherwise be chosen in runs.
        (hash ^ hash >> 32).wrapping_mul(0x9E37_79B9_7F4A_7C15)
    }

    /// The places of the series that a pool learns from, among those of these keys.
    pub fn choose(keys: impl IntoIterator<Item = impl AsRef<str>>) -> Vec<usize> {
        let mut ranked =
            Vec::from_iter(keys.into_iter().map(|key| Self::rank(key.as_ref())).zip(0..));
        ranked.sort_unstable();
        ranked.into_iter().take(Self::SERIES).map(|it| it.1).collect()
    }

    /// Learns from these, on all cores. Their order does not matter. Series of other steps, or of other
    /// numbers of inputs and outputs, teach one another nothing.
    pub fn new(mut excerpts: Vec<Excerpt>) -> Self {
        excerpts.retain(|it| it.rows() > 1);
        excerpts.sort_by_cached_key(|it| (it.widths(), it.step.map(|it| it as u64), it.digest()));
        let groups =
            excerpts.chunk_by(|a, b| a.widths() == b.widths() && are_alike(a.step, b.step));
        let mut groups = Vec::from_iter(groups.filter(|group| group.len() > 1));
        groups.sort_by_key(|group| std::cmp::Reverse(group.len()));
        let learn = |group: &[Excerpt]| {
            let ([inputs, outputs], step) = (group[0].widths(), group[group.len() / 2].step);
            let lessons =
                (0..outputs).into_par_iter().map(|output| Lesson::new(group, output, step));
            Group { step, timetable: timetable(group), inputs, lessons: lessons.collect() }
        };
        Self { groups: groups.into_iter().map(learn).collect() }
    }

    /// Whether it has nothing to teach, since no two of its series were alike.
    pub fn is_empty(&self) -> bool {
        self.groups.is_empty()
    }

    /// The seconds in the step of most series, if they are dated.
    pub(crate) fn step(&self) -> Option<f64> {
        self.groups.first()?.step
    }

    /// That step, and the timetable of those series if they have one.
    pub(crate) fn timetable(&self) -> Option<(i64, &[i64])> {
        let group = self.groups.first().filter(|it| !it.timetable.is_empty())?;
        Some((group.step? as i64, &group.timetable))
    }

    /// For another process, in a [`SaveFormat`] frame with the magic `SLIPPOOL`.
    pub fn to_bytes(&self) -> Vec<u8> {
        FORMAT.write(self)
    }

    /// From [`to_bytes`](Self::to_bytes).
    ///
    /// # Errors
    /// Those of [`SaveFormat::read`].
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, Error> {
        let pool: Self = FORMAT.read(bytes)?;
        let mut lessons = pool.groups.iter().flat_map(|group| &group.lessons);
        let is_sound = lessons.all(|it| it.shape.is_sound() && it.regressions.is_sound())
            && pool.groups.iter().flat_map(|it| &it.timetable).all(|it| (0..WEEK).contains(it))
            && pool.groups.iter().flat_map(|it| it.step).all(|step| (1.0..=1e10).contains(&step));
        let damaged = slip::Error::Damaged { reason: "its parts do not fit together" };
        is_sound.then_some(pool).ok_or(damaged.into())
    }

    /// What it says of a series, whose times and inputs go on through the coming steps.
    pub(crate) fn opinion<'a>(&'a self, series: &'a Excerpt) -> Option<Opinion<'a>> {
        let suits = |it: &&Group| are_alike(it.step, series.step);
        let mut groups =
            self.groups.iter().filter(|it| [it.inputs, it.lessons.len()] == series.widths());
        let group = groups.find(suits)?;
        let summaries = |(output, lesson): (usize, &'a Lesson)| {
            let factors = lesson.shape.factors(&series.times);
            (lesson, Summaries::new(series, output, factors, lesson.shape.lags(), &lesson.norms))
        };
        Some(Opinion(group.lessons.iter().enumerate().map(summaries).collect()))
    }
}

/// The one that most of the series which can show one keep to, or none.
fn timetable(group: &[Excerpt]) -> Vec<i64> {
    let mut all = Vec::from_iter(group.iter().filter_map(Excerpt::timetable));
    all.sort_unstable();
    let mut same = all.chunk_by(|a, b| a == b);
    same.find(|it| 2 * it.len() > all.len()).map_or(vec![], |it| it[0].clone())
}

fn are_alike(a: Option<f64>, b: Option<f64>) -> bool {
    a.zip(b).map_or(a == b, |(a, b)| a.max(b) <= LIKE_STEPS * a.min(b))
}

impl Lesson {
    fn new(group: &[Excerpt], output: usize, step: Option<f64>) -> Self {
        let (shape, plain) = (Shape::fit(group, output, step), Norms::of_values(group, output));
        let summaries = |series, norms| {
            Summaries::new(series, output, shape.factors(&series.times), shape.lags(), norms)
        };
        let norms = plain.clone().with_typical(group.iter().map(|it| summaries(it, &plain)));
        let all = Vec::from_iter(group.iter().map(|it| summaries(it, &norms)));
        let regressions = Regressions::fit(&all);
        let trust = Trust::measure(&all, &regressions);
        let events = SharedEvents::of(group.iter().map(|series| &series.outputs[output].events));
        Self { shape, norms, regressions, trust, events }
    }
}

/// One for each output.
pub(crate) struct Opinion<'a>(Vec<(&'a Lesson, Summaries<'a>)>);

impl Opinion<'_> {
    pub fn events(&self) -> Vec<&SharedEvents> {
        self.0.iter().map(|it| &it.0.events).collect()
    }
}

impl Adviser for Opinion<'_> {
    fn advice(&self, output: usize, origin: usize, lead: usize) -> Option<Advice> {
        let (lesson, summaries) = self.0.get(output)?;
        lesson.regressions.advice(summaries, [origin, summaries.age(origin), lead])
    }

    fn trust(&self, output: usize) -> ByWeight {
        let (lesson, summaries) = &self.0[output];
        lesson.trust.at(summaries.age(summaries.values.len()))
    }

    fn errors(&self, output: usize, bucket: usize) -> &[f64] {
        let (lesson, summaries) = &self.0[output];
        lesson.regressions.errors(summaries, bucket)
    }
}
