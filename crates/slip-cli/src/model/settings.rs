//! The model options, with their defaults filled in and those of other methods left out.

use std::fmt;

use clap::error::ContextKind;
use clap::{Args, Command, FromArgMatches, ValueEnum};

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
    pub(super) season: Option<u64>,
    pub(super) no_poles: bool,
    /// `None` until the horizon is known, where the default depends on it.
    filters: Option<u64>,
    pub(super) alpha: f64,
    /// `None` for the length of each series.
    horizon: Option<u64>,
    pub(super) order: u64,
}

impl Method {
    pub fn name(self) -> String {
        self.to_possible_value().expect("no method is hidden").get_name().into()
    }

    fn regresses(self) -> bool {
        matches!(self, Self::Slip | Self::Wave | Self::Truncated)
    }

    fn has_horizon(self) -> bool {
        matches!(self, Self::Slip | Self::Wave)
    }
}

impl Settings {
    pub fn new(args: &ModelArgs, method: Method) -> Result<Self> {
        let settings = Self {
            method,
            season: args.season.filter(|_| method == Method::Auto),
            no_poles: args.no_poles && method == Method::Auto,
            filters: args.filters.filter(|_| method.regresses()),
            alpha: args.alpha.filter(|_| method.regresses()).unwrap_or(ALPHA),
            horizon: args.horizon.filter(|_| method.has_horizon()),
            order: args.order.filter(|_| method == Method::Em).unwrap_or(ORDER),
        };
        match (settings.filters, settings.horizon) {
            (Some(filters), Some(horizon)) if filters > horizon => Err(Error::Usage(format!(
                "--filters {filters} is more than --horizon {horizon}: use at most as many filters as the horizon is long"
            ))),
            _ => Ok(settings),
        }
    }

    /// The flags that give these settings, as a state file keeps them.
    pub fn flags(&self) -> Vec<String> {
        let flags = [
            Some(format!("--method={}", self.method.name())),
            self.season.map(|season| format!("--season={season}")),
            self.filters.map(|filters| format!("--filters={filters}")),
            self.horizon.map(|horizon| format!("--horizon={horizon}")),
            self.method.regresses().then(|| format!("--alpha={:e}", self.alpha)),
            self.no_poles.then(|| "--no-poles".into()),
        ];
        flags.into_iter().flatten().collect()
    }

    /// Saved flags pass the checks that typed ones do. The error names what is not understood.
    pub fn from_flags(flags: &[String]) -> std::result::Result<Self, String> {
        let all = || flags.join(" ");
        let command = ModelArgs::augment_args(Command::new("slip").no_binary_name(true));
        let args = (command.try_get_matches_from(flags))
            .and_then(|matches| ModelArgs::from_arg_matches(&matches))
            .map_err(|error| {
                error.get(ContextKind::InvalidArg).map_or_else(all, |flag| flag.to_string())
            })?;
        let settings = args.method.and_then(|method| Self::new(&args, method).ok());
        // A flag that this method ignores meant something to the program that saved it.
        settings.filter(|settings| settings.flags().len() == flags.len()).ok_or_else(all)
    }

    pub fn note_unused(args: &ModelArgs, method: Method) {
        for (flag, given, used) in [
            ("--season", args.season.is_some(), method == Method::Auto),
            ("--no-poles", args.no_poles, method == Method::Auto),
            ("--filters", args.filters.is_some(), method.regresses()),
            ("--alpha", args.alpha.is_some(), method.regresses()),
            ("--horizon", args.horizon.is_some(), method.has_horizon()),
            ("--order", args.order.is_some(), method == Method::Em),
        ] {
            if given && !used {
                note(format!("{flag} has no effect with --method {}", method.name()));
            }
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

    pub fn needs_length(&self) -> bool {
        self.method.has_horizon() && self.horizon.is_none()
    }

    /// For a stream, whose length is not that of the rows at hand. `saved` are an earlier run's.
    pub fn fix_horizon(&mut self, saved: Option<&Self>) {
        if self.needs_length() {
            self.horizon = Some(saved.and_then(|saved| saved.horizon).unwrap_or(STREAM_HORIZON));
        }
        if self.method.regresses() {
            self.filters = Some(self.filters_for(self.horizon_for(None)));
        }
    }

    pub(super) fn horizon_for(&self, length: Option<u64>) -> u64 {
        let fitted =
            length.filter(|_| self.needs_length()).map(|rows| rows.max(self.filters.unwrap_or(1)));
        self.horizon.or(fitted).unwrap_or(STREAM_HORIZON)
    }

    pub(super) fn filters_for(&self, horizon: u64) -> u64 {
        self.filters.unwrap_or(FILTERS.min(horizon))
    }
}

/// As the flags that give these settings.
impl fmt::Display for Settings {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.flags().join(" ").replace('=', " "))
    }
}
