//! The model options, with their defaults filled in and those of other methods left out.

use std::fmt;

use clap::error::ContextKind;
use clap::{Args, Command, FromArgMatches};

use crate::args::{Method, ModelArgs};
use crate::error::{Error, Result};
use crate::report::note;

/// These are the libraries' defaults. They are spelled out because a state file must record them.
const FILTERS: u64 = 20;
const ALPHA: f64 = 1e-8;
const STREAM_HORIZON: u64 = 10_000;
const ORDER: u64 = 4;

#[derive(Clone, Debug, PartialEq)]
pub struct Settings {
    pub method: Method,
    /// No horizon stands for the length of each series, on which the default of the filters depends.
    pub(super) options: ModelArgs,
}

impl Settings {
    pub fn new(args: &ModelArgs, method: Method) -> Result<Self> {
        let own = args.flags(method).into_iter().filter(|flag| flag.1).map(|flag| flag.0);
        let mut options = parse(own).map_err(Error::Usage)?;
        if method.regresses() && !options.practical {
            options.alpha.get_or_insert(ALPHA);
        }
        if let Some((min, max)) = options.min.zip(options.max).filter(|(min, max)| min > max) {
            return Err(Error::Usage(format!("--min {min} is above --max {max}: exchange them")));
        }
        match (options.filters, options.horizon) {
            (Some(filters), Some(horizon)) if filters > horizon => Err(Error::Usage(format!(
                "--filters {filters} is more than --horizon {horizon}: use at most as many filters as the horizon is long"
            ))),
            _ => Ok(Self { method, options }),
        }
    }

    /// The flags that give these settings, as a state file keeps them.
    pub fn flags(&self) -> Vec<String> {
        let options = self.options.flags(self.method).into_iter().map(|flag| flag.0);
        [format!("--method={}", self.method.name())].into_iter().chain(options).collect()
    }

    /// Saved flags pass the checks that typed ones do. The error names what is not understood.
    pub fn from_flags(flags: &[String]) -> std::result::Result<Self, String> {
        let args = parse(flags.iter().cloned())?;
        // A flag that this method ignores meant something to the program that saved it.
        let method = args.method.filter(|&method| args.flags(method).iter().all(|flag| flag.1));
        let settings = method.and_then(|method| Self::new(&args, method).ok());
        settings.filter(|settings| settings.check_savable().is_ok()).ok_or_else(|| flags.join(" "))
    }

    pub fn note_unused(args: &ModelArgs, method: Method) {
        for (flag, _) in args.flags(method).iter().filter(|flag| !flag.1) {
            let name = flag.split('=').next().unwrap_or(flag);
            note(format!("{name} has no effect with --method {}", method.name()));
        }
    }

    pub fn check_savable(&self) -> Result<()> {
        match self.method {
            Method::Auto | Method::Slip | Method::Truncated | Method::Naive => Ok(()),
            method => Err(Error::Usage(format!(
                "--method {} cannot be saved: drop --state, or use auto, slip, truncated or naive",
                method.name()
            ))),
        }
    }

    pub fn can_pool(&self) -> bool {
        self.method == Method::Auto && !self.has_angles()
    }

    pub fn has_angles(&self) -> bool {
        self.options.angle.is_some()
    }

    pub fn needs_length(&self) -> bool {
        self.method.has_horizon() && self.options.horizon.is_none()
    }

    /// For a stream, whose length is not that of the rows at hand. `saved` are an earlier run's.
    pub fn fix_horizon(&mut self, saved: Option<&Self>) {
        if self.needs_length() {
            let saved = saved.and_then(|saved| saved.options.horizon);
            self.options.horizon = Some(saved.unwrap_or(STREAM_HORIZON));
        }
        if self.method.regresses() && !self.options.practical {
            self.options.filters = Some(self.filters_for(self.horizon_for(None)));
        }
    }

    pub(super) fn horizon_for(&self, length: Option<u64>) -> u64 {
        let least = self.options.filters.unwrap_or(1);
        let fitted = length.filter(|_| self.needs_length()).map(|rows| rows.max(least));
        self.options.horizon.or(fitted).unwrap_or(STREAM_HORIZON)
    }

    pub(super) fn filters_for(&self, horizon: u64) -> u64 {
        self.options.filters.unwrap_or(FILTERS.min(horizon))
    }

    pub(super) fn order(&self) -> u64 {
        self.options.order.unwrap_or(ORDER)
    }

    /// Whether the model has its own way with a missing input. One that measures from its first
    /// value must not be given a zero in its place.
    pub(super) fn holds_inputs(&self) -> bool {
        self.method == Method::Auto || self.options.practical || self.options.intercept
    }
}

/// The error names the flag at fault.
fn parse(flags: impl Iterator<Item = String>) -> std::result::Result<ModelArgs, String> {
    let command = Command::new("slip").no_binary_name(true).disable_help_flag(true);
    let matches = ModelArgs::augment_args(command).try_get_matches_from(flags);
    matches.and_then(|matches| ModelArgs::from_arg_matches(&matches)).map_err(|error| {
        error.get(ContextKind::InvalidArg).map_or("a flag".into(), ToString::to_string)
    })
}

/// As the flags that give these settings.
impl fmt::Display for Settings {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.flags().join(" ").replace('=', " "))
    }
}
