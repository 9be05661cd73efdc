use crate::MAX_MAGNITUDE;

/// How many times its own width past the observed range a stand-in may go.
const REACH: f64 = 3.0;

/// The range of one output's observations, which confines the predictions that stand in for missing
/// ones. For implementors of [`Predictor`](crate::Predictor).
///
/// A young fit is often unstable. Across a gap it would feed on its own predictions until they
/// overflowed, and filters with long memory would never forget them.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct ObservedRange(pub(crate) Option<[f64; 2]>);

impl ObservedRange {
    /// The value to remember for this step: the observation, or if that is missing the prediction,
    /// held within three widths of the range. It is zero before any observation.
    #[inline]
    pub fn fill(&mut self, observation: f64, prediction: f64) -> f64 {
        if observation.is_nan() {
            let [low, high] = self.0.unwrap_or_default();
            let margin = REACH * (high - low);
            return prediction
                .max(low - margin)
                .min(high + margin)
                .clamp(-MAX_MAGNITUDE, MAX_MAGNITUDE);
        }
        let [low, high] = self.0.unwrap_or([observation; 2]);
        self.0 = Some([low.min(observation), high.max(observation)]);
        observation
    }
}
