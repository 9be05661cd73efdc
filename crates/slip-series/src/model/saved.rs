//! The saved form of a model.

use slip::{SaveFormat, Slip};
use slip_forecast::{Forecaster, known};

use super::Model;
use super::components::Components;
use crate::Error;
use crate::calendar::Calendar;

/// The payload is the forecaster's own saved form, its past inputs, its calendar and its components.
const FORMAT: SaveFormat = SaveFormat::new("model", *b"SLIPMODL", 1);
type Saved = (Vec<u8>, usize, Option<Box<Calendar>>, Option<Box<Components>>);

impl Model {
    /// The predictor's own saved form. A forecaster that has a calendar, past inputs or components is
    /// saved with them, in a [`SaveFormat`] frame with the magic `SLIPMODL`. Events are not saved.
    ///
    /// # Errors
    /// [`Error::CannotSave`] unless it is a [`Forecaster`] or a [`Slip`].
    pub fn to_bytes(&self) -> Result<Vec<u8>, Error> {
        let slip = || self.get().map(Slip::to_bytes);
        let own = self.get().map(Forecaster::to_bytes).or_else(slip).ok_or(Error::CannotSave)?;
        Ok(match (self.past_inputs, &self.calendar, &self.components) {
            (0, None, None) => own,
            (past, calendar, components) => FORMAT.write(&(own, past, calendar, components)),
        })
    }

    /// Resumes a forecaster from [`to_bytes`](Self::to_bytes), or from its own saved form. A search that was
    /// under way repeats its work so far in the next step, so a forecast alone never pays for it.
    ///
    /// # Errors
    /// Those of [`Forecaster::from_bytes`].
    pub fn from_forecaster_bytes(bytes: &[u8]) -> Result<Self, Error> {
        let (own, past, calendar, components): Saved = match FORMAT.read(bytes) {
            Err(slip::Error::WrongFormat { .. }) => {
                return Ok(Self::new(known::from_bytes_lazily(bytes)?));
            }
            saved => saved?,
        };
        let model = Self::new(known::from_bytes_lazily(&own)?).with_past_inputs(past)?;
        let is_sound = calendar.iter().all(|it| it.is_sound(model.outputs()))
            && components.iter().all(|it| it.is_sound());
        let damaged = slip::Error::Damaged { reason: "its parts do not fit together" };
        is_sound.then_some(Self { calendar, components, ..model }).ok_or(damaged.into())
    }
}
