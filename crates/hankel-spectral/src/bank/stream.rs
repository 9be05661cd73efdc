//! The filters' outputs on a stream.

use alloc::boxed::Box;
use core::fmt;

use super::FilterBank;
use super::aligned::Aligned;
use super::convolution::ConvolutionState;
use super::exponentials::ModeState;
use crate::error::{Result, check_length, check_values};
use crate::limits::MAX_SAMPLE;

/// The outputs of a [`FilterBank`] on a stream of samples, which are zero before the first push.
///
/// Its memory is fixed when it is made, and it runs for ever: the bank's constructors say what
/// becomes of samples older than the horizon. A clone shares the bank and copies the state.
#[derive(Clone)]
pub struct FilterStream {
    pub(super) bank: FilterBank,
    pub(super) channels: usize,
    /// Padded to whole lines of filters.
    pub(super) features: Aligned,
    pub(super) modes: Option<ModeState>,
    pub(super) convolution: Option<Box<ConvolutionState>>,
}

impl FilterStream {
    /// Takes the next sample, one value for each channel. Allocates nothing.
    ///
    /// # Errors
    ///
    /// If the sample has the wrong length, or a value is NaN or larger in magnitude than
    /// [`MAX_SAMPLE`]. The stream is then unchanged.
    #[inline]
    pub fn push(&mut self, sample: &[f64]) -> Result<()> {
        check_length("sample", self.channels, sample.len())?;
        check_values("sample", sample, MAX_SAMPLE)?;
        self.advance(sample);
        Ok(())
    }

    fn advance(&mut self, sample: &[f64]) {
        let (parts, arch) = (&*self.bank.parts, self.bank.arch);
        match (&parts.exponentials, &mut self.modes) {
            (Some(modes), Some(state)) => modes.push(arch, state, sample, &mut self.features),
            _ => self.features.fill(0.0),
        }
        if let (Some(taps), Some(state)) = (&parts.convolution, &mut self.convolution) {
            taps.push(arch, state, sample, &mut self.features[..parts.count * self.channels]);
        }
    }

    /// The outputs, filter by filter: entry `j * channels + c` is the sum over lags `a` of
    /// φ_j(a) times the value of channel `c` pushed `a` samples before the newest.
    #[inline]
    pub fn features(&self) -> &[f64] {
        &self.features[..self.bank.count() * self.channels]
    }

    /// The number of values in a sample.
    pub fn channels(&self) -> usize {
        self.channels
    }

    /// The filters that the stream applies.
    pub fn bank(&self) -> &FilterBank {
        &self.bank
    }
}

impl fmt::Debug for FilterStream {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("FilterStream")
            .field("bank", &self.bank)
            .field("channels", &self.channels)
            .finish_non_exhaustive()
    }
}
