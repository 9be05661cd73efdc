//! The largest sizes that the crate accepts. Anything larger is refused before it is allocated.

/// The longest horizon. Up to here every lag is exact as an `f64`.
pub const MAX_HORIZON: u64 = 1_000_000_000_000_000;

/// The longest horizon of [`Solver::Dense`](crate::Solver::Dense), whose time is cubic in it.
pub const MAX_DENSE_HORIZON: u64 = 8192;

/// The most filters. The log² T that the theory asks for is 763 at T = 10¹².
pub const MAX_FILTERS: usize = 4096;

/// The most channels of one stream.
pub const MAX_CHANNELS: usize = 1 << 16;

/// The most taps, filters times length, of a bank that convolves. A tap takes 24 to 56 bytes.
pub const MAX_TAPS: u64 = 1 << 24;

/// The most numbers (512 MiB of them) in one set of filters or in the state of one stream.
pub const MAX_STORED_VALUES: u64 = 1 << 26;

/// The largest magnitude of a sample. With [`MAX_TAP`], it keeps every feature finite.
pub const MAX_SAMPLE: f64 = 1e200;

/// The largest magnitude of a tap.
pub const MAX_TAP: f64 = 1e50;

/// The largest order of a matrix in the [`width`](crate::width) module.
pub const MAX_MATRIX_ORDER: usize = 128;

/// The most multiplications, T d² (d + k), that [`matrix_error`](crate::width::matrix_error) takes
/// on.
pub const MAX_MATRIX_WORK: u64 = 1 << 32;
