//! A regression on lags and on a few nonlinear terms, which a search picks from a few hundred.

mod dictionary;
mod selection;
mod terms;

use dictionary::Dictionary;
use slip::Error;
use terms::{Product, Signal};

use super::contract::{Brief, Expert, Family, Kind, Lesson, Scout, Study};
use super::rule::{Draft, Term};
use crate::archive::{Archive, Persist};
use crate::features::{LAGS, Periods, Pool};
use crate::ladder::Ladder;
use crate::mixture::Ballot;
use crate::numeric::dot;

pub(super) const FAMILY: Family = Family {
    name: "nonlinear",
    standing: |_| Ok(vec![]),
    commons: |_| Ok(vec![]),
    scout: Some(Scout {
        first_step: |settings| {
            (settings.use_nonlinear_terms && keeps!("nonlinear terms")).then_some(FIRST_SEARCH)
        },
        propose: |study| {
            Box::pin(async move {
                let mut proposals = vec![];
                for output in
                    (0..study.settings.outputs).filter(|_| study.history.len() >= FEWEST_ROWS)
                {
                    proposals.extend(find(study, output).await.map(|expert| (output, expert)));
                }
                proposals
            })
        },
    }),
    shaped_like,
};

const FIRST_SEARCH: u64 = 128;

/// The fewest rows in which a search looks, and the most. More find weaker terms, at a cost in
/// proportion.
const FEWEST_ROWS: usize = 64;
const STUDIED_ROWS: usize = 4096;

/// A few terms are right only near where the plant now works, so the fit keeps about 2,000 rows.
const FORGETTING: f64 = 0.9995;

#[derive(Clone)]
struct Nonlinear {
    output: usize,
    design: Design,
    /// As for a linear expert. It runs out in the replay.
    wait: usize,
    ladder: Ladder,
}

/// The features: some of the pool's, and then the products.
#[derive(Clone)]
struct Design {
    places: Vec<usize>,
    signals: Vec<Signal>,
    products: Vec<Product>,
    standardized: Vec<f64>,
    features: Vec<f64>,
}

impl Design {
    fn new(places: Vec<usize>, signals: Vec<Signal>, products: Vec<Product>) -> Self {
        let [standardized, features] =
            [signals.len(), places.len() + products.len()].map(|count| vec![0.0; count]);
        Self { places, signals, products, standardized, features }
    }

    #[inline]
    fn read(&mut self, pool: &Pool) -> &[f64] {
        for (value, signal) in self.standardized.iter_mut().zip(&self.signals) {
            *value = signal.standardize(signal.source.read(|channel, lag| pool.past(channel, lag)));
        }
        let linear = self.places.iter().map(|&place| pool.values()[place]);
        let bent = self.products.iter().map(|product| product.value(&self.standardized));
        self.features
            .iter_mut()
            .zip(linear.chain(bent))
            .for_each(|(feature, value)| *feature = value);
        &self.features
    }
}

async fn find(study: &Study, output: usize) -> Option<Box<dyn Expert>> {
    // Once it is in use, the errors no longer show what it explains.
    let is_in_use = study.seated[output].iter().any(|(family, _)| *family == FAMILY.name);
    if !is_in_use && !selection::is_suspect(study, output).await {
        return None;
    }
    let brief = Brief { settings: &study.settings, output, periods: Periods::default() };
    let dictionary = Dictionary::new(study, output, STUDIED_ROWS).await;
    let chosen = selection::choose(&dictionary, study, output).await;
    let Dictionary { linear, signals, products, lags, .. } = dictionary;
    let places: Vec<usize> =
        chosen.iter().filter_map(|&column| brief.place(*linear.get(column)?)).collect();
    let mut products: Vec<Product> = chosen
        .iter()
        .filter_map(|&column| Some(products[column.checked_sub(linear.len())?]))
        .collect();
    // Only the signals that the products use are worth reading at each step.
    let mut used: Vec<usize> = products.iter().flat_map(|each| each.0.map(|(_, i)| i)).collect();
    used.sort_unstable();
    used.dedup();
    for (_, signal) in products.iter_mut().flat_map(|product| &mut product.0) {
        *signal = used.partition_point(|other| other < signal);
    }
    let signals = used.into_iter().map(|signal| signals[signal]).collect();
    // The surest terms come first, and the mixture decides how far down the list to go.
    let counts = std::iter::successors(Some(products.len()), |count| Some(count * 2 / 3));
    let mut rungs: Vec<usize> =
        counts.take_while(|&count| count > 0).map(|count| places.len() + count).collect();
    rungs.reverse();
    let ladder = Ladder::new(rungs, 1, FORGETTING).ok().filter(|_| !products.is_empty())?;
    Some(Box::new(Nonlinear {
        output,
        design: Design::new(places, signals, products),
        wait: lags,
        ladder,
    }))
}

fn shaped_like(brief: &Brief, archive: &Archive) -> Option<Box<dyn Expert>> {
    let places = brief.saved_places(archive)?;
    let numbers: Vec<f64> = archive.peek("signals")?;
    let signals: Vec<Signal> =
        numbers.as_chunks().0.iter().copied().map(Signal::from_numbers).collect();
    let is_sound = |Signal { source, .. }: &Signal| {
        let first = usize::from(source.channel < brief.settings.outputs);
        source.channel < brief.settings.channels() && (first..LAGS).contains(&source.lag)
    };
    let names: String = archive.peek("products").filter(|_| signals.iter().all(is_sound))?;
    let products =
        names.split(',').map(|name| Product::named(name, signals.len())).collect::<Option<_>>()?;
    let design = Design::new(places, signals, products);
    let ladder =
        Ladder::shaped_like(archive, design.features.len(), 1, brief.settings.feature_budget)?;
    Some(Box::new(Nonlinear { output: brief.output, design, wait: 0, ladder }))
}

impl Expert for Nonlinear {
    fn name(&self) -> &str {
        "nonlinear"
    }

    fn kind(&self) -> Kind {
        Kind::Nonlinear
    }

    fn votes(&self) -> usize {
        self.ladder.votes()
    }

    fn vote(&mut self, pool: &Pool, ballot: &mut Ballot) {
        if self.wait > 0 {
            return;
        }
        self.ladder.vote(self.design.read(pool).iter().copied(), pool.latest(self.output), ballot);
    }

    fn learn(&mut self, lesson: &Lesson, ballot: &Ballot) {
        self.ladder.learn(lesson, lesson.last_value, ballot);
    }

    fn advance(&mut self, _: &Pool, _: &[f64]) {
        self.wait = self.wait.saturating_sub(1);
    }

    fn promise(&self) -> f64 {
        self.ladder.promise()
    }

    /// Run on its own predictions, it misses what the noise does to the mean.
    fn is_short_sighted(&self) -> bool {
        true
    }

    fn roll(&self, shares: &[f64], draft: &mut Draft) -> Result<(), Error> {
        let share = shares.iter().sum();
        draft.add_linear(share, []);
        // The range seen is that of the last search, and the stream may have left it since.
        let mut design = self.design.clone();
        design.signals.iter_mut().zip(&self.design.standardized).for_each(|(it, &z)| it.include(z));
        draft.add_term(Frozen {
            design,
            coefficients: self.ladder.blend(0, shares)?,
            linear: Some(self.ladder.leading(0, [(self.design.places.len(), share)])?),
            is_seasonal: draft.pool.is_seasonal_and_undriven(self.output),
        });
        Ok(())
    }

    fn persist(&mut self, brief: &Brief, archive: &mut Archive) {
        let Design { places, signals, products, .. } = &self.design;
        let names: Vec<String> = products.iter().map(|product| product.name()).collect();
        let mut numbers: Vec<f64> = signals.iter().flat_map(|signal| signal.to_numbers()).collect();
        brief.persist_features(places, archive);
        archive.field("signals", &mut numbers[..]);
        archive.field("products", &mut names.join(","));
        self.ladder.persist(archive);
    }
}

#[derive(Clone)]
struct Frozen {
    design: Design,
    coefficients: Vec<f64>,
    /// The fit without the products. It takes over for good once a signal leaves the range seen,
    /// where the products no longer hold the other coefficients in check.
    linear: Option<Vec<f64>>,
    /// It then takes over after one step: with no input to drive them, products can settle on a
    /// fixed point, and the season dies out.
    is_seasonal: bool,
}

impl Term for Frozen {
    fn value(&mut self, pool: &Pool) -> f64 {
        self.design.read(pool);
        let Design { signals, standardized, features, .. } = &self.design;
        let is_astray = |(signal, &z): (&Signal, &f64)| {
            signal.is_astray(z) && keeps!("nonlinear terms: linear fallback")
        };
        if let Some(linear) =
            self.linear.take_if(|_| signals.iter().zip(standardized).any(is_astray))
        {
            self.coefficients = linear;
        }
        dot(&self.coefficients, features)
    }

    fn advance(&mut self, _: &[f64]) {
        let is_due = self.is_seasonal && keeps!("nonlinear terms: none in a season's forecast");
        if let Some(linear) = self.linear.take_if(|_| is_due) {
            self.coefficients = linear;
        }
    }
}
