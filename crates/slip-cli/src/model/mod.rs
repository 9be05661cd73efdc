//! The models: their settings, their making, and what they answer.

mod any;
mod cost;
mod estimate;
mod factory;
mod forecaster;
mod settings;

pub use self::any::Model;
pub use self::estimate::Estimate;
pub use self::factory::Factory;
pub use self::forecaster::forecast;
pub use self::settings::Settings;
