//! The regressions that all series share: one for each age, lead and kind of series.

use lds_identify::poles::gram::{Regression, dot};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use slip_forecast::known::{self, Advice, Sketch};

use super::summaries::{Frame, KINDS, Summaries, TO_TYPICAL, ZEROS};

/// Ages go by 1, 2, 3 to 4, 5 to 8 and so on, in so many classes. Leads are 1, 2, 4 and so on, to 1,024.
const AGES: usize = 8;
const LEADS: usize = 11;

/// The cases that are drawn for each age and lead, and the fewest that make a fit.
const CASES: usize = 4_096;
const FEWEST: usize = 40;

/// The penalty, in independent cases whose features have a size of one.
const RIDGE: f64 = 5.0;

/// An error counts as at most so many times the mean one: in the coefficients, and in the mean of the
/// errors. Among zeros that is over the share of other values, since those make most of the errors.
const LOUDEST: [f64; 2] = [1.25, 2.5];

/// Likewise, a value lies at most so many units off: a series that has hardly moved has no telling unit.
const WILDEST: f64 = 40.0;

/// A case counts less once any of its features is larger than this.
const LEVERAGE: f64 = 5.0;

/// By age, then by lead, then by kind.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Regressions(Vec<[Option<Fit>; KINDS]>);

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Fit {
    coefficients: Vec<f64>,
    /// The mean size of its errors; and in that unit, their mean and their knots.
    size: f64,
    mean: f64,
    errors: Vec<f64>,
    sketch: Sketch,
}

fn class_of(age: usize) -> usize {
    (age.next_power_of_two().ilog2() as usize).min(AGES - 1)
}

/// From 0 to 1. The multiples of these irrational numbers fall evenly, each apart from the others.
pub(super) fn scattered(case: usize) -> [f64; 3] {
    [0.819_172_513_396_164_5, 0.671_043_606_703_789_3, 0.549_700_477_901_970_3]
        .map(|it| (it * (case + 1) as f64).fract())
}

impl Regressions {
    pub fn fit(all: &[Summaries]) -> Self {
        let fits = |at: usize| fit_kinds(all, at / LEADS, 1 << (at % LEADS));
        Self((0..AGES * LEADS).into_par_iter().map(fits).collect())
    }

    /// The fit for a series at an origin, and the factor on its errors. Where the series were too short
    /// for one, that of a younger age or a nearer lead stands in; and where none had so many zeros, one
    /// with fewer.
    #[inline]
    fn nearest(
        &self,
        series: &Summaries,
        [origin, age]: [usize; 2],
        bucket: usize,
    ) -> Option<(&Fit, f64)> {
        let age = Some(age).filter(|&age| age > 0)?;
        let (class, kind) = (class_of(age), series.kind(origin, age));
        let leads = |kind| (0..=bucket.min(LEADS - 1)).rev().map(move |lead| (kind, lead));
        (0..=kind).rev().flat_map(leads).find_map(|(kind, lead): (usize, usize)| {
            let mut classes = (class.saturating_sub(2)..=class).rev();
            let fit = classes.find_map(|class| self.0[class * LEADS + lead][kind].as_ref())?;
            Some((fit, 1.2f64.powi((bucket - lead) as i32)))
        })
    }

    /// As if the series had only `age` observed rows before the origin.
    pub fn advice(&self, series: &Summaries, [origin, age, lead]: [usize; 3]) -> Option<Advice> {
        let (end, mut features) = (lead.next_power_of_two(), Vec::with_capacity(24));
        let (bucket, part) = (end.ilog2() as usize, 2.0 * lead as f64 / end as f64 - 1.0);
        let fits = [
            self.nearest(series, [origin, age], bucket.saturating_sub(1))?,
            self.nearest(series, [origin, age], bucket)?,
        ];
        let Frame { base, unit } = series.write([origin, age, lead], &mut features)?;
        let [before, after] = fits.map(|(fit, growth)| {
            let centre = dot(&fit.coefficients, &features);
            // A series that lies far from all the others may well stay there.
            let pull = fit.coefficients.get(TO_TYPICAL).map_or(0.0, |it| it * features[TO_TYPICAL]);
            let size = (growth * fit.size).max(pull.abs() / 2.0);
            let [low, middle, high] = fit.sketch.map(|it| centre + size * it);
            [size, centre, centre + fit.size * fit.mean, low, middle, high]
        });
        let between = |at: usize| unit * (before[at] + part * (after[at] - before[at]));
        let [centre, mean, sketch @ ..] = [1, 2, 3, 4, 5].map(|at| base + between(at));
        Some(Advice { centre, size: between(0), mean, sketch, is_amount: series.is_amount })
            .filter(|it| (it.centre + it.size + it.mean).is_finite())
    }

    pub fn errors(&self, series: &Summaries, bucket: usize) -> &[f64] {
        let origin = series.values.len();
        self.nearest(series, [origin, series.age(origin)], bucket).map_or(&[], |it| &it.0.errors)
    }

    pub fn is_sound(&self) -> bool {
        self.0.len() == AGES * LEADS
    }
}

/// Draws cases evenly from all the rows, each with an age in the class and a lead near this one.
fn fit_kinds(all: &[Summaries], class: usize, lead: usize) -> [Option<Fit>; KINDS] {
    let (youngest, oldest) =
        ((1 << class) / 2 + 1, if class + 1 < AGES { 1 << class } else { usize::MAX });
    let origins =
        |series: &Summaries| series.values.len().saturating_sub(youngest + lead - lead / 4 - 1);
    let ends = Vec::from_iter(all.iter().scan(0, |end, series| {
        *end += origins(series);
        Some(*end)
    }));
    let total = ends[ends.len() - 1];
    let (count, mut cases) = (total.min(CASES), [const { (vec![], 0) }; KINDS]);
    for case in 0..count {
        let [when, how_old, how_far] = scattered(case);
        let place = ((case as f64 + when) / count as f64 * total as f64) as usize;
        let at = ends.partition_point(|&end| end <= place).min(all.len() - 1);
        let (series, origin) = (&all[at], youngest + place + origins(&all[at]) - ends[at]);
        let lead = (lead as f64 * (0.75 + 0.5 * how_far) + 0.5) as usize;
        let Some(&value) = series.values.get(origin + lead - 1).filter(|it| !it.is_nan()) else {
            continue;
        };
        let most = series.age(origin).min(oldest);
        if most >= youngest {
            let age = if class + 1 < AGES {
                youngest + (how_old * (most + 1 - youngest) as f64) as usize
            } else {
                most
            };
            let kind = series.kind(origin, age);
            let ((rows, count), most) = (&mut cases[kind], WILDEST / (1.0 - ZEROS[kind]));
            if let Some(Frame { base, unit }) = series.write([origin, age, lead], rows) {
                rows.push(((value - base) / unit).clamp(-most, most));
                *count += 1;
            }
        }
    }
    // Cases that overlap err alike.
    let share = (total as f64 / (count * lead) as f64).min(1.0);
    std::array::from_fn(|kind| {
        let (rows, count) = &cases[kind];
        (*count >= FEWEST).then(|| {
            Fit::new(
                rows,
                rows.len() / count,
                share * *count as f64,
                LOUDEST.map(|it| it / (1.0 - ZEROS[kind])),
            )
        })
    })
}

impl Fit {
    /// Huber's regression of the last of each `width` values on the others, by reweighting.
    fn new(rows: &[f64], width: usize, independent: f64, [loudest, furthest]: [f64; 2]) -> Self {
        let (features, count) = (width - 1, (rows.len() / width) as f64);
        let mut coefficients = vec![0.0; features];
        let errors = |coefficients: &[f64]| {
            let errors = Vec::from_iter(
                rows.chunks(width).map(|row| row[features] - dot(coefficients, row)),
            );
            (errors.iter().map(|it| it.abs()).sum::<f64>() / count + 1e-30, errors)
        };
        for _ in 0..3 {
            let ((size, errors), mut products) = (errors(&coefficients), vec![0.0; width * width]);
            for (row, error) in rows.chunks(width).zip(errors) {
                // One wild past must not decide a coefficient either.
                let leverage =
                    row[..features].iter().fold(1.0, |most, it| (it.abs() / LEVERAGE).max(most));
                let weight = (loudest * size / error.abs()).min(1.0) / leverage;
                for (products, own) in products.chunks_mut(width).zip(row) {
                    products
                        .iter_mut()
                        .zip(row)
                        .for_each(|(it, other)| *it += weight * own * other);
                }
            }
            (0..features).for_each(|at| {
                products[at * width + at] += RIDGE * (size * size).min(1.0) * count / independent
            });
            coefficients = Regression::new(
                |i, j| products[i * width + j],
                &Vec::from_iter(0..features),
                features,
            )
            .coefficients();
        }
        let (size, mut errors) = errors(&coefficients);
        errors.iter_mut().for_each(|it| *it /= size);
        let mean = errors.iter().map(|it| it.clamp(-furthest, furthest)).sum::<f64>() / count;
        let errors = known::knots(&mut errors, independent);
        Self { coefficients, size, mean, sketch: known::sketch(&errors), errors }
    }
}
