//! The window of recent steps on which poles are fitted, and when they are.

/// The most steps kept. Poles from so many cost under 0.1% of the error variance.
pub(crate) const WINDOW: usize = 16_384;

const FIRST_REFIT: u64 = 64;

/// The longest wait between refits.
const LONGEST_WAIT: u64 = 1 << 18;

#[derive(Clone, Debug)]
pub(crate) struct History {
    channels: usize,
    /// A row holds every channel's value and then every output's weight.
    pub width: usize,
    /// A ring once it is full, with step t in row t modulo [`WINDOW`].
    pub values: Vec<f64>,
    pub steps: u64,
    pub next_refit: u64,
}

impl History {
    pub fn new(channels: usize, outputs: usize) -> Self {
        Self {
            channels,
            width: channels + outputs,
            values: vec![],
            steps: 0,
            next_refit: FIRST_REFIT,
        }
    }

    pub fn len(&self) -> usize {
        self.values.len() / self.width
    }

    fn start_of(&self, step: u64) -> usize {
        (step % WINDOW as u64) as usize * self.width
    }

    #[inline]
    pub fn push(&mut self, sample: &[f64], weights: impl Iterator<Item = f64>) {
        let (start, row) = (self.start_of(self.steps), sample.iter().copied().chain(weights));
        if start < self.values.len() {
            self.values[start..].iter_mut().zip(row).for_each(|(slot, value)| *slot = value);
        } else {
            if self.values.len() == self.values.capacity() {
                let rows = self.next_refit.min(WINDOW as u64) as usize;
                self.values.reserve_exact((rows * self.width).saturating_sub(start));
            }
            self.values.extend(row);
        }
        self.steps += 1;
    }

    /// Corrects a channel's latest value.
    pub fn amend(&mut self, channel: usize, value: f64) {
        if let Some(step) = self.steps.checked_sub(1) {
            let start = self.start_of(step);
            self.values[start + channel] = value;
        }
    }

    /// True at geometrically spaced steps, so that all refits cost a few times the last.
    #[inline]
    pub fn is_refit_due(&mut self) -> bool {
        if self.steps < self.next_refit {
            return false;
        }
        let wait = if self.len() < WINDOW { self.steps / 4 } else { self.steps };
        self.next_refit = self.steps + wait.min(LONGEST_WAIT);
        true
    }

    /// Each step's values and weights, oldest first.
    pub fn rows(&self) -> impl Iterator<Item = (&[f64], &[f64])> {
        let (newer, older) = self.values.split_at(self.start_of(self.steps));
        let rows = older.chunks_exact(self.width).chain(newer.chunks_exact(self.width));
        rows.map(|row| row.split_at(self.channels))
    }
}
