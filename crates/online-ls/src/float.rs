//! The functions of `f64` that `core` lacks, from `libm` where there is no operating system.

#[cfg(target_os = "none")]
pub(crate) use libm::{fma, log};

#[cfg(not(target_os = "none"))]
#[inline(always)]
pub(crate) fn fma(a: f64, b: f64, c: f64) -> f64 {
    a.mul_add(b, c)
}

#[cfg(not(target_os = "none"))]
pub(crate) fn log(value: f64) -> f64 {
    value.ln()
}
