//! Regularized recursive least squares in a stable factored form, with vector kernels.
