//! Switches by which `cargo xtask ablate` takes out one mechanism at a time.

/// Whether a mechanism is in. That task finds the names in the source, and passes one through the
/// environment. Without its feature this is the constant `true`, and compiles to nothing.
#[doc(hidden)]
#[macro_export]
macro_rules! keeps {
    ($mechanism:literal) => {{
        use std::sync::LazyLock;
        static IS_OUT: LazyLock<bool> = LazyLock::new(|| {
            let names = std::env::var("SLIP_WITHOUT").unwrap_or_default();
            names.split(',').any(|name| name == $mechanism)
        });
        !(cfg!(feature = "_ablation") && *IS_OUT)
    }};
}
