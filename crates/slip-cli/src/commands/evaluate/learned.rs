//! What the forecaster learned of one output.

use serde::Serialize;
use slip_forecast::Insight;

use crate::output::json;
use crate::report::say;
use crate::table::Columns;
use crate::text::{brief, in_steps, made_distinct, rounded};
use slip_series::Model;

/// Outputs whose insights are told on standard error.
const DESCRIBED: usize = 10;

pub fn tell(learned: &[Learned]) {
    learned.iter().take(DESCRIBED).for_each(|learned| say(&learned.described()));
    if learned.len() > DESCRIBED {
        say(&format!("and {} more, which --json lists", learned.len() - DESCRIBED));
    }
}

/// Its fields are the JSON's. Times are in steps.
#[derive(Serialize)]
pub struct Learned {
    #[serde(skip_serializing_if = "Option::is_none", serialize_with = "json::key")]
    key: Option<String>,
    output: String,
    seasons: Vec<f64>,
    forecast_memory: Option<f64>,
    poles: Vec<Pole>,
    weights: Vec<Weight>,
}

#[derive(Serialize)]
struct Pole {
    time_constant: f64,
    period: Option<f64>,
}

#[derive(Serialize)]
struct Weight {
    kind: String,
    weight: f64,
}

impl Learned {
    /// For each output, if the series' model is a forecaster.
    pub fn of(columns: &Columns, key: &str, model: &Model) -> Vec<Self> {
        let key = columns.keys.first().map(|_| key.to_owned());
        let outputs = made_distinct(&columns.outputs).into_iter().enumerate();
        let learned = outputs.filter_map(|(index, output)| {
            Some(Self::new(key.clone(), output, &model.forecaster()?.insight(index)?))
        });
        learned.collect()
    }

    fn new(key: Option<String>, output: String, insight: &Insight) -> Self {
        let poles = insight
            .poles()
            .iter()
            .map(|pole| Pole { time_constant: pole.time_constant(), period: pole.period() });
        let weights = insight
            .weights()
            .iter()
            .map(|&(kind, weight)| Weight { kind: kind.to_string(), weight });
        Self {
            key,
            output,
            seasons: insight.seasons().into(),
            forecast_memory: insight.forecast_memory(),
            poles: poles.collect(),
            weights: weights.collect(),
        }
    }

    /// A few lines for people to read.
    fn described(&self) -> String {
        let series = self.key.as_ref().map_or(String::new(), |key| format!(" in {}", brief(key)));
        let weights = self.weights.iter().filter(|weight| weight.weight >= 0.005);
        let weights: Vec<_> = weights
            .map(|Weight { kind, weight }| format!("{kind} {:.0}%", 100.0 * weight))
            .collect();
        let mut text = format!(
            "what auto learned of {}{series}:\n  weight: {}",
            brief(&self.output),
            weights.join(", ")
        );
        text.extend(self.seasons.iter().map(|&season| format!("\n  season: {}", in_steps(season))));
        for Pole { time_constant, period } in &self.poles {
            text += &match time_constant.is_finite() {
                true => format!("\n  pole: time constant {} steps", rounded(*time_constant)),
                false => "\n  pole: does not die down".into(),
            };
            text.extend(period.map(|period| format!(", period {} steps", rounded(period))));
        }
        text + &match self.forecast_memory {
            Some(memory) => format!("\n  forecast memory: {} steps", rounded(memory)),
            None => "\n  no poles, and so no estimate of the forecast memory".into(),
        }
    }
}
