//! The models: their settings and their making.

mod cost;
mod factory;
mod settings;

pub use self::factory::Factory;
pub use self::settings::Settings;
