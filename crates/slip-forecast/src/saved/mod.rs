//! The saved form, version 1.
//!
//! The settings decide the regressions and the number of running values, so a release that changes
//! [`crate::plan`] or [`walk`] needs a new version, and a way to open this one.

mod poles;
mod walk;

use hankel_spectral::{FilterBank, SavedBank, SavedStream};
use online_ls::{LeastSquares, SavedLeastSquares};
use slip::SaveFormat;

use crate::plan::{self, Settings};
use crate::poles::WINDOW;
use crate::pool::FILTERS;
use crate::{Error, Forecaster, builder, warm_up};

const FORMAT: SaveFormat = SaveFormat::new("forecaster", *b"SLIPCAST", 1);

#[derive(serde::Serialize, serde::Deserialize)]
struct SavedForecaster {
    inputs: u32,
    outputs: u32,
    season: Option<u32>,
    learn_poles: bool,
    use_filters: bool,
    feature_budget: u32,
    bank: SavedBank,
    stream: SavedStream,
    /// In the order of [`walk::forecaster`].
    running: Vec<f64>,
    /// By output, and then in the order of the recipes.
    fits: Vec<SavedLeastSquares>,
    first_rows: Vec<f64>,
    history: Vec<f64>,
    /// For each output, an encoded [`poles::SavedPoles`].
    poles: Vec<Vec<u8>>,
}

fn require(condition: bool) -> Result<(), Error> {
    if condition { Ok(()) } else { Err(Error::Damaged { reason: "its parts do not fit together" }) }
}

/// Swaps in a restored fit, if it has the planned one's shape.
fn replace_fit(fit: &mut LeastSquares, saved: SavedLeastSquares) -> Result<(), Error> {
    let restored = LeastSquares::restore(saved)?;
    require(restored.features() == fit.features() && restored.targets() == 1)?;
    *fit = restored;
    Ok(())
}

impl Forecaster {
    /// The whole state, in a [`SaveFormat`] frame with the magic `SLIPCAST`. Its size stops growing
    /// after 16,384 steps.
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut copy = self.clone();
        let mut running = vec![];
        walk::forecaster(&mut copy, &mut |value| running.push(*value));
        let is_full = self.history.as_ref().is_some_and(|history| history.len() == WINDOW);
        let ladders = self.models.iter().flat_map(|model| &model.ladders);
        FORMAT.write(&SavedForecaster {
            inputs: self.settings.inputs as u32,
            outputs: self.settings.outputs as u32,
            season: self.settings.season.map(|season| season as u32),
            learn_poles: self.settings.learn_poles,
            use_filters: self.settings.use_filters,
            feature_budget: self.settings.feature_budget as u32,
            bank: self.pool.stream.bank().save(),
            stream: self.pool.stream.save(),
            running,
            fits: ladders.map(|ladder| ladder.fit.save()).collect(),
            first_rows: copy.first_rows,
            history: copy.history.map_or(vec![], |history| history.values),
            poles: copy
                .models
                .into_iter()
                .map(|model| poles::encode(model.poles, is_full))
                .collect(),
        })
    }

    /// Resumes from [`to_bytes`](Self::to_bytes): bit for bit on the same machine, and to rounding
    /// on any other. Memory use is in proportion to the bytes given. The latest step's
    /// [`interval`](Self::interval) and [`surprise`](Self::surprise) are not kept.
    ///
    /// # Errors
    ///
    /// Those of [`SaveFormat::read`], and any other if the parts contradict one another.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, Error> {
        let saved: SavedForecaster = FORMAT.read(bytes)?;
        let settings = Settings {
            inputs: saved.inputs as usize,
            outputs: saved.outputs as usize,
            season: saved.season.map(|season| season as usize),
            learn_poles: saved.learn_poles,
            use_filters: saved.use_filters,
            feature_budget: saved.feature_budget as usize,
        };
        builder::check(&settings)?;
        require(saved.poles.len() == settings.outputs && least_bytes(&settings) <= bytes.len())?;

        let shared = builder::shared_bank()?;
        let bank = if shared.save() == saved.bank {
            shared.clone()
        } else {
            FilterBank::restore(saved.bank)?
        };
        require(bank.count() == FILTERS && bank.method() == shared.method())?;
        let mut forecaster = Self::with_bank(settings, &bank)?;
        let channels = forecaster.units.len();
        forecaster.pool.stream = bank.restore_stream(saved.stream)?;
        require(forecaster.pool.stream.channels() == channels)?;

        require(saved.running.iter().chain(&saved.history).all(|value| value.is_finite()))?;
        walk::fill(saved.running, |visit| walk::forecaster(&mut forecaster, visit))?;
        let mut fits = saved.fits.into_iter();
        for (model, poles) in forecaster.models.iter_mut().zip(&saved.poles) {
            require(fits.len() >= model.ladders.len())?;
            for (ladder, fit) in model.ladders.iter_mut().zip(&mut fits) {
                replace_fit(&mut ladder.fit, fit)?;
            }
            model.poles = poles::decode(poles, &settings, model.index)?;
        }
        require(fits.len() == 0)?;

        let steps = forecaster.pool.steps;
        let first_rows = if steps < warm_up::ROWS as u64 { steps as usize } else { 0 };
        require(saved.first_rows.len() == first_rows * channels)?;
        slip::check_observation("the saved first rows", saved.first_rows.len(), &saved.first_rows)?;
        forecaster.first_rows = saved.first_rows;
        if let Some(history) = &mut forecaster.history {
            require(
                saved.history.len() == history.steps.min(WINDOW as u64) as usize * history.width,
            )?;
            history.values = saved.history;
        }
        Ok(forecaster)
    }
}

/// What the regressions and the seasons alone take: checked before they are allocated.
fn least_bytes(settings: &Settings) -> usize {
    let recipes = (0..settings.outputs).flat_map(|output| plan::recipes(settings, output));
    let factors: usize = recipes.map(|recipe| recipe.features.len().pow(2) / 2).sum();
    size_of::<f64>() * (factors + settings.season.unwrap_or(0) * settings.outputs)
}
