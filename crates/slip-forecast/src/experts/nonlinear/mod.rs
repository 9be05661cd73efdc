//! A regression on lags and on a few nonlinear terms, which a search picks from a few hundred.

mod dictionary;
mod selection;
mod terms;

use dictionary::Dictionary;
use slip::Error;
use terms::{Product, Signal};

use super::contract::{Brief, Context, Expert, Family, Kind, Observation, Search};
use super::rule::{Draft, Term};
use crate::archive::{Archive, Persist};
use crate::features::{Features, LAGS, Periods};
use crate::mixture::PredictionsMut;
use crate::numeric::dot;
use crate::order_recursive::OrderRecursive;

pub(super) const FAMILY: Family = Family {
    name: "nonlinear",
    permanent: |_| Ok(vec![]),
    shared: |_| Ok(vec![]),
    search: Some(Search {
        first_step: |settings| {
            (settings.use_nonlinear_terms && keeps!("nonlinear terms")).then_some(FIRST_SEARCH)
        },
        propose: |context| {
            Box::pin(async move {
                let mut proposals = vec![];
                for output in
                    (0..context.settings.outputs).filter(|_| context.history.len() >= FEWEST_ROWS)
                {
                    proposals.extend(find(context, output).await.map(|expert| (output, expert)));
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
const MOST_ROWS: usize = 4096;

/// A few terms are right only near where the plant now works, so the fit keeps about 2,000 rows.
const FORGETTING: f64 = 0.9995;

#[derive(Clone)]
struct Nonlinear {
    output: usize,
    design: Design,
    /// As for a linear expert. It runs out in the replay.
    wait: usize,
    fit: OrderRecursive,
}

/// The features: some of the shared ones, and then the products.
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
    fn read(&mut self, features: &Features) -> &[f64] {
        for (value, signal) in self.standardized.iter_mut().zip(&self.signals) {
            *value =
                signal.standardize(signal.source.read(|channel, lag| features.past(channel, lag)));
        }
        let linear = self.places.iter().map(|&place| features.values()[place]);
        let bent = self.products.iter().map(|product| product.value(&self.standardized));
        self.features
            .iter_mut()
            .zip(linear.chain(bent))
            .for_each(|(feature, value)| *feature = value);
        &self.features
    }
}

async fn find(context: &Context, output: usize) -> Option<Box<dyn Expert>> {
    // Once it is in use, the errors no longer show what it explains.
    let is_in_use = context.members[output].iter().any(|(family, _)| *family == FAMILY.name);
    if !is_in_use && !selection::is_suspect(context, output).await {
        return None;
    }
    let brief = Brief { settings: &context.settings, output, periods: Periods::default() };
    let dictionary = Dictionary::new(context, output, MOST_ROWS).await;
    let chosen = selection::choose(&dictionary, context, output).await;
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
    let mut orders: Vec<usize> =
        counts.take_while(|&count| count > 0).map(|count| places.len() + count).collect();
    orders.reverse();
    let fit = OrderRecursive::new(orders, 1, FORGETTING).ok().filter(|_| !products.is_empty())?;
    Some(Box::new(Nonlinear {
        output,
        design: Design::new(places, signals, products),
        wait: lags,
        fit,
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
    let fit = OrderRecursive::shaped_like(
        archive,
        design.features.len(),
        1,
        brief.settings.feature_budget,
    )?;
    Some(Box::new(Nonlinear { output: brief.output, design, wait: 0, fit }))
}

impl Expert for Nonlinear {
    fn name(&self) -> &str {
        "nonlinear"
    }

    fn kind(&self) -> Kind {
        Kind::Nonlinear
    }

    fn predictors(&self) -> usize {
        self.fit.predictors()
    }

    fn predict(&mut self, features: &Features, predictions: &mut PredictionsMut) {
        if self.wait > 0 {
            return;
        }
        self.fit.predict(
            self.design.read(features).iter().copied(),
            features.latest(self.output),
            predictions,
        );
    }

    fn learn(&mut self, weighted: &Observation, predictions: &PredictionsMut) {
        self.fit.learn(weighted, weighted.last_value, predictions);
    }

    fn advance(&mut self, _: &Features, _: &[f64]) {
        self.wait = self.wait.saturating_sub(1);
    }

    fn promise(&self) -> f64 {
        self.fit.promise()
    }

    /// Run on its own predictions, it misses what the noise does to the mean.
    fn is_short_sighted(&self) -> bool {
        true
    }

    fn untrained(&self, _: &Brief, _: &[f64]) -> Option<Box<dyn Expert>> {
        let mut new = Self { wait: LAGS, ..self.clone() };
        new.fit.reset();
        Some(Box::new(new))
    }

    fn roll(&self, shares: &[f64], draft: &mut Draft) -> Result<(), Error> {
        let share = shares.iter().sum();
        draft.add_linear(share, []);
        // The range seen is that of the last search, and the stream may have left it since.
        let mut design = self.design.clone();
        if keeps!("nonlinear terms: range up to the present") {
            let latest = design.signals.iter_mut().zip(&self.design.standardized);
            latest.for_each(|(signal, &z)| signal.include(z));
        }
        draft.add_term(Frozen {
            design,
            coefficients: self.fit.blend(0, shares)?,
            linear: Some(self.fit.leading(0, [(self.design.places.len(), share)])?),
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
        self.fit.persist(archive);
    }
}

#[derive(Clone)]
struct Frozen {
    design: Design,
    coefficients: Vec<f64>,
    /// The fit without the products. It takes over for good once a signal leaves the range seen,
    /// where the products no longer hold the other coefficients in check.
    linear: Option<Vec<f64>>,
}

impl Term for Frozen {
    fn value(&mut self, features: &Features) -> f64 {
        self.design.read(features);
        let Design { signals, standardized, features: row, .. } = &self.design;
        let is_astray = |(signal, &z): (&Signal, &f64)| {
            signal.is_astray(z) && keeps!("nonlinear terms: linear fallback")
        };
        if let Some(linear) =
            self.linear.take_if(|_| signals.iter().zip(standardized).any(is_astray))
        {
            self.coefficients = linear;
        }
        dot(&self.coefficients, row)
    }
}
