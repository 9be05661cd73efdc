//! What an output did at this point of earlier seasons.

/// How fast each profile forgets earlier seasons: not at all beyond the last, then over about 3 and 12.
const RATES: [f64; PROFILES] = [1.0, 0.3, 0.08];
pub(crate) const PROFILES: usize = 3;

/// A profile is read at the lags s − 1 to s + 2.
pub(crate) const PROFILE_TAPS: usize = 4;

/// The most harmonics of the season that become features.
pub(crate) const HARMONICS: usize = 4;

/// The sine and cosine of each harmonic, in turn.
pub(crate) fn write_harmonics(step: u64, season: usize, features: &mut [f64]) {
    let turn = (step % season as u64) as f64 / season as f64;
    let (sin, cos) = (std::f64::consts::TAU * turn).sin_cos();
    let mut harmonic = [0.0, 1.0];
    for pair in features.as_chunks_mut().0 {
        harmonic = [harmonic[0] * cos + harmonic[1] * sin, harmonic[1] * cos - harmonic[0] * sin];
        *pair = harmonic;
    }
}

/// Exponential averages of one output over the steps a whole number of seasons apart.
#[derive(Clone, Debug)]
pub(crate) struct Profiles {
    /// The averages after each of the last s + 2 steps, at the step's number modulo s + 2.
    pub ring: Vec<[f64; PROFILES]>,
}

impl Profiles {
    pub fn new(season: usize) -> Self {
        Self { ring: vec![[0.0; PROFILES]; season + 2] }
    }

    /// Takes in the value at `step`, and writes the next step's features: for each profile, its
    /// three moves around one season ago and then its level there.
    pub fn push(&mut self, step: u64, value: f64, features: &mut [f64]) {
        let length = self.ring.len();
        let place = (step % length as u64) as usize;
        let ahead = |offset: usize| (place + offset) % length;
        // A plain mean until there are enough seasons to forget.
        let mean_rate = 1.0 / (step / (length as u64 - 2) + 1) as f64;
        let earlier = self.ring[ahead(2)];
        self.ring[place] =
            std::array::from_fn(|i| earlier[i] + RATES[i].max(mean_rate) * (value - earlier[i]));

        let [second_before, before, at, after] =
            [1, 2, 3, 4].map(|offset| self.ring[ahead(offset)]);
        for (i, taps) in features.as_chunks_mut::<PROFILE_TAPS>().0.iter_mut().enumerate() {
            *taps = [at[i] - before[i], before[i] - second_before[i], after[i] - at[i], before[i]];
        }
    }
}
