//! Python's symbols come from the process that loads the library, which macOS's linker must be told.

fn main() {
    pyo3_build_config::add_extension_module_link_args();
}
