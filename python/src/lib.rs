//! `hedgerow._native`: the library's public API, and the command, for the Python package.
//!
//! The package gives these classes their documented face. `_native.pyi` has their types.

#[path = "../../src/cli/mod.rs"]
mod cli;
mod comparison;
mod documents;
mod errors;
mod export;
mod inference;
mod keywords;
mod results;
mod schema;
mod work;

#[pyo3::pymodule]
mod _native {
    use std::ffi::OsString;
    use std::io::Write;

    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::{
        comparison::{Gate, compare_folders},
        documents::list_files,
        export::Export,
        inference::{Summary, infer},
        schema::Schema,
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    /// Runs the command, and gives its exit status.
    #[pyfunction]
    fn run_command(py: Python<'_>, args: Vec<OsString>) -> u8 {
        /// As for any Rust program. Python's 1 would mean "no".
        const PANICKED: u8 = 101;
        py.detach(|| {
            let status = std::panic::catch_unwind(|| crate::cli::run(args)).unwrap_or(PANICKED);
            _ = std::io::stdout().flush();
            status
        })
    }

    /// Lets the tests see what a panic becomes. It is left out of `__all__`.
    #[pymodule_init]
    fn add_panic(module: &Bound<'_, PyModule>) -> PyResult<()> {
        #[pyfunction]
        fn panic(py: Python<'_>) -> PyResult<()> {
            crate::work::run(py, crate::work::Threads::One, || panic!("on purpose"))
        }
        module.setattr("_panic", wrap_pyfunction!(panic, module)?)
    }
}
