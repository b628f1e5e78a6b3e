//! The library's errors as the exceptions of `hedgerow._errors`.

use hedgerow::{Diagnostic, Error, ErrorKind};
use pyo3::prelude::*;

use crate::results::ToPython;

impl ToPython for Error {
    fn to_python<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        let class = match self.kind() {
            ErrorKind::Io if self.io_kind() == Some(std::io::ErrorKind::NotFound) => "MissingFileError",
            ErrorKind::Io => "FileError",
            ErrorKind::Syntax => "ParseError",
            ErrorKind::Schema => "SchemaError",
            ErrorKind::Usage => "UsageError",
            ErrorKind::Limit(_) => "LimitError",
            ErrorKind::Undecided => "UndecidedError",
            _ => "Error",
        };
        let file = self.unusable_file().to_python(py)?;
        class_of(py, class)?.call1((self.diagnostic().to_python(py)?, file))
    }
}

pub fn raise(py: Python<'_>, error: &Error) -> PyErr {
    error.to_python(py).map_or_else(|failure| failure, PyErr::from_value)
}

pub fn usage(py: Python<'_>, message: &str) -> PyErr {
    with_message(py, "UsageError", message)
}

pub fn internal(py: Python<'_>, what: &str) -> PyErr {
    with_message(py, "InternalError", &format!("hedgerow has a bug: {what}"))
}

pub fn warn_passed_over(py: Python<'_>, note: &Diagnostic) -> PyResult<()> {
    /// The caller of the package's function that called us.
    const STACK_LEVEL: u8 = 2;
    let warning = (note.to_string(), class_of(py, "PassedOverWarning")?, STACK_LEVEL);
    py.import("warnings")?.call_method1("warn", warning).map(drop)
}

fn with_message(py: Python<'_>, class: &str, message: &str) -> PyErr {
    class_of(py, class).and_then(|class| class.call1((message,))).map_or_else(|failure| failure, PyErr::from_value)
}

fn class_of<'py>(py: Python<'py>, name: &str) -> PyResult<Bound<'py, PyAny>> {
    py.import("hedgerow._errors")?.getattr(name)
}
