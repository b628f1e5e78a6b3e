//! The library's results as the plain data classes of `hedgerow._results`.

use std::path::{Path, PathBuf};

use hedgerow::{
    Declaration, DefaultChange, Diagnostic, FileValidation, Info, Location, Loosening, Name, Verdict, Widening, Witness,
};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::PyTuple;

pub trait ToPython {
    fn to_python<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>>;
}

/// Calls a class of a module of the package with keywords.
macro_rules! build {
    ($py:ident, $module:ident . $class:ident { $($field:ident: $value:expr),* $(,)? }) => {{
        let fields = pyo3::types::PyDict::new($py);
        $(fields.set_item(pyo3::intern!($py, stringify!($field)), $value.to_python($py)?)?;)*
        static CLASS: pyo3::sync::PyOnceLock<Py<PyAny>> = pyo3::sync::PyOnceLock::new();
        CLASS.import($py, concat!("hedgerow.", stringify!($module)), stringify!($class))?.call((), Some(&fields))
    }};
}

pub(crate) use build;

macro_rules! to_python {
    ($($type:ty: |$own:ident, $py:ident| $body:expr;)*) => {$(
        impl ToPython for $type {
            fn to_python<'py>(&self, $py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
                let $own = self;
                $body
            }
        }
    )*};
}

to_python! {
    bool: |own, py| own.into_bound_py_any(py);
    u32: |own, py| own.into_bound_py_any(py);
    u64: |own, py| own.into_bound_py_any(py);
    usize: |own, py| own.into_bound_py_any(py);
    str: |own, py| own.into_bound_py_any(py);
    String: |own, py| own.into_bound_py_any(py);
    Path: |own, py| own.as_os_str().into_bound_py_any(py);
    PathBuf: |own, py| own.as_path().to_python(py);
    Name: |own, py| own.to_string().to_python(py);

    Location: |own, py| build!(py, _results.Location { file: own.file(), line: own.line(), column: own.column() });
    Diagnostic: |own, py| build!(py, _results.Diagnostic {
        message: own.message(),
        location: own.location(),
        notes: own.notes(),
        limit: own.limit().map(|limit| limit.flag().trim_start_matches('-').replace('-', "_")),
        text: own.to_string(),
    });
    Witness: |own, py| build!(py, _results.Witness {
        document: own.document().as_str(),
        path: own.path(),
        reason: own.reason(),
        lines: [*own.lines().start(), *own.lines().end()],
    });
    Verdict: |own, py| match own {
        Verdict::Yes => build!(py, _verdict.Verdict { answer: "yes" }),
        Verdict::No(witness) => build!(py, _verdict.Verdict { answer: "no", witness: witness }),
        Verdict::Undecided(reason) => build!(py, _verdict.Verdict { answer: "undecided", reason: reason }),
    };
    FileValidation: |own, py| build!(py, _verdict.Validation {
        file: own.path,
        documents: own.documents,
        invalid: own.invalid,
        problems: own.problems,
        warnings: own.warnings,
        error: own.error,
    });
    Widening: |own, py| build!(py, _results.Widening {
        cause: own.cause().name(),
        diagnostic: own.diagnostic(),
        witness: own.witness(),
    });
    Loosening: |own, py| build!(py, _results.Loosening {
        message: own.message,
        declaration: own.declaration,
        document: own.document,
    });
    Info: |own, py| build!(py, _results.Info {
        roots: own.roots,
        has_other_roots: own.has_other_roots,
        elements: own.elements,
        types: own.types,
        keys: own.keys,
        grammar_class: own.class.to_string(),
        is_empty: own.is_empty,
        operations: own.operations,
    });
    Declaration: |own, py| build!(py, _results.Declaration {
        kind: own.kind.to_string(),
        name: own.name,
        location: own.location,
    });
    DefaultChange: |own, py| build!(py, _results.DefaultChange {
        path: own.path,
        message: own.message,
        old_value: own.old_value,
        new_value: own.new_value,
        old: own.old,
        new: own.new,
        declaration: own.declaration,
        places: own.places,
    });
}

impl<T: ToPython + ?Sized> ToPython for &T {
    fn to_python<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        T::to_python(self, py)
    }
}

impl<T: ToPython> ToPython for Option<T> {
    fn to_python<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        self.as_ref().map_or_else(|| Ok(py.None().into_bound(py)), |value| value.to_python(py))
    }
}

/// A tuple, since results cannot be changed.
impl<T: ToPython> ToPython for [T] {
    fn to_python<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        let items = self.iter().map(|item| item.to_python(py)).collect::<PyResult<Vec<_>>>()?;
        PyTuple::new(py, items).map(Bound::into_any)
    }
}
