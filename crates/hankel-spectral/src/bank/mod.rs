//! Filters made ready for streams.

mod aligned;
mod convolution;
mod exponentials;
#[cfg(not(target_os = "none"))]
mod fit;
mod kernel;
#[cfg(not(target_os = "none"))]
mod levels;
#[cfg(not(target_os = "none"))]
mod ridge;
#[cfg(feature = "serde")]
mod saved;
#[cfg(not(target_os = "none"))]
mod spectral;
mod stream;

use alloc::boxed::Box;
use alloc::sync::Arc;
use alloc::vec::Vec;
use core::fmt;

use pulp::Arch;
#[cfg(feature = "serde")]
pub use saved::{SavedBank, SavedStream};
pub use stream::FilterStream;

use self::aligned::{Aligned, LINE, padded};
use self::convolution::Convolution;
use self::exponentials::Exponentials;
use crate::error::{Result, check_length, check_limit, check_size, check_values};
use crate::limits::{MAX_CHANNELS, MAX_FILTERS, MAX_STORED_VALUES, MAX_TAP, MAX_TAPS};

/// How a [`FilterBank`] applies its filters, which decides what a push costs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Method {
    /// A few dozen one-pole recursions. Every push costs the same, and no history is kept.
    Exponentials,
    /// Direct convolution, for short filters. Every push costs the same.
    Direct,
    /// Convolution by FFT in blocks of growing size: O(log² T) a push on average, though the push
    /// that completes the largest block takes O(T log T). A stream keeps O(T) values a feature.
    Fft,
}

/// Filters made ready for streams. Build it once: clones and streams share it.
///
/// # Example: a moving sum and a difference on two channels
///
/// ```
/// use hankel_spectral::FilterBank;
///
/// let mut stream = FilterBank::from_taps(&[[1.0, 1.0], [1.0, -1.0]])?.stream(2)?;
/// stream.push(&[1.0, 10.0])?;
/// stream.push(&[3.0, 50.0])?;
/// assert_eq!(stream.features(), [4.0, 60.0, 2.0, 40.0]);
/// # Ok::<(), hankel_spectral::Error>(())
/// ```
#[derive(Clone)]
pub struct FilterBank {
    parts: Arc<Parts>,
    max_lanes: usize,
    arch: Arch,
}

/// The filters are the sum of these parts, of which at least one is present.
struct Parts {
    horizon: u64,
    count: usize,
    error: f64,
    exponentials: Option<Exponentials>,
    convolution: Option<Convolution>,
}

impl FilterBank {
    /// The top `count` spectral [`Filters`](crate::Filters) of length `horizon`.
    ///
    /// They are applied as sums of exponentials where the measured [`error`](Self::error) of that
    /// is at most 1e-10 and their rounding is near 1e-14. Deeper filters are convolved exactly; if
    /// their taps would not fit in memory, exponentials are accepted up to an error of 1e-8.
    ///
    /// Whatever the method, samples older than the horizon are not dropped. Each filter continues
    /// past it as a sum of exponentials that dies away, so a combination of filters that matches a
    /// decay within the horizon goes on following it beyond.
    ///
    /// A target without an operating system lacks this function: `restore` a bank there that a
    /// host has saved.
    ///
    /// # Errors
    ///
    /// If either size is zero or past its [limit](crate::limits), if `count` exceeds `horizon`, or
    /// if neither method can serve so many filters, in which case the error names a count that
    /// works.
    #[cfg(not(target_os = "none"))]
    pub fn spectral(horizon: u64, count: usize) -> Result<Self> {
        spectral::build(horizon, count).map(Self::new)
    }

    /// The caller's own filters, all of one length, with lag 0 (the newest sample) first. They are
    /// convolved exactly, and samples older than their length are dropped.
    ///
    /// # Errors
    ///
    /// If there is no filter or no tap, if the lengths differ, if a tap is not finite, or if a
    /// size or a tap is past its [limit](crate::limits).
    pub fn from_taps(taps: &[impl AsRef<[f64]>]) -> Result<Self> {
        let count = taps.len();
        check_size("the number of filters", count as u64, MAX_FILTERS as u64)?;
        let len = taps[0].as_ref().len();
        check_size("the length of the filters", len as u64, MAX_TAPS / count as u64)?;
        let mut flat = Vec::with_capacity(count * len);
        for filter in taps.iter().map(AsRef::as_ref) {
            check_length("filter", len, filter.len())?;
            check_values("filter", filter, MAX_TAP)?;
            flat.extend_from_slice(filter);
        }
        let convolution = Some(Convolution::new(flat, count));
        let horizon = len as u64;
        Ok(Self::new(Parts { horizon, count, error: 0.0, exponentials: None, convolution }))
    }

    fn new(parts: Parts) -> Self {
        Self { parts: Arc::new(parts), max_lanes: LINE, arch: Arch::new() }
    }

    /// Caps the vector instructions, which are otherwise the widest that the machine has:
    /// 1 is portable code, 2 NEON, 4 AVX2 and 8 AVX-512. The FFT makes its own choice.
    #[must_use]
    pub fn max_vector_lanes(self, lanes: usize) -> Self {
        let max_lanes = lanes.clamp(1, LINE);
        Self { max_lanes, arch: kernel::instruction_set(max_lanes), ..self }
    }

    /// The number of filters.
    pub fn count(&self) -> usize {
        self.parts.count
    }

    /// The length of the filters.
    pub fn horizon(&self) -> u64 {
        self.parts.horizon
    }

    /// The largest 2-norm distance, over the horizon, between a filter as applied and the exact
    /// one, measured when the bank was built. It is 0 for a convolution, which only rounds.
    pub fn error(&self) -> f64 {
        self.parts.error
    }

    /// How the filters are applied.
    pub fn method(&self) -> Method {
        match &self.parts.convolution {
            None => Method::Exponentials,
            Some(convolution) if convolution.uses_fft() => Method::Fft,
            Some(_) => Method::Direct,
        }
    }

    /// Starts a stream whose samples have `channels` values.
    ///
    /// # Errors
    ///
    /// If `channels` is zero, or it or the stream's state is past its [limit](crate::limits).
    pub fn stream(&self, channels: usize) -> Result<FilterStream> {
        check_size("the number of channels", channels as u64, MAX_CHANNELS as u64)?;
        let Parts { count, exponentials, convolution, .. } = &*self.parts;
        let per_channel = padded(*count)
            + exponentials.as_ref().map_or(0, Exponentials::values_per_channel)
            + convolution.as_ref().map_or(0, Convolution::values_per_channel);
        let most = MAX_STORED_VALUES / per_channel as u64;
        check_limit("the number of channels for these filters", channels as u64, most)?;
        Ok(FilterStream {
            bank: self.clone(),
            channels,
            features: Aligned::zeros(padded(*count) * channels),
            modes: exponentials.as_ref().map(|part| part.state(channels)),
            convolution: convolution.as_ref().map(|part| Box::new(part.state(channels))),
        })
    }
}

impl fmt::Debug for FilterBank {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("FilterBank")
            .field("horizon", &self.horizon())
            .field("count", &self.count())
            .field("method", &self.method())
            .field("error", &self.error())
            .field("max_vector_lanes", &self.max_lanes)
            .finish_non_exhaustive()
    }
}
