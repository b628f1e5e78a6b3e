//! Keyword arguments, which are the command's flags with underscores, as the library's options.

use std::path::PathBuf;
use std::str::FromStr;

use hedgerow::{Limits, Options, XsiType};
use itertools::Itertools;
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict, PyString};

use crate::errors;

/// Each is taken once, and one that is left over is a mistake. `None` stands for the default.
pub struct Keywords<'py>(Bound<'py, PyDict>);

impl<'py> Keywords<'py> {
    /// What `read` makes of `given`, if it takes them all.
    pub fn read<T>(given: &Bound<'py, PyDict>, read: impl FnOnce(&Self) -> PyResult<T>) -> PyResult<T> {
        let keywords = Keywords(given.copy()?);
        let value = read(&keywords)?;
        match keywords.0.keys().iter().next() {
            Some(name) => Err(PyTypeError::new_err(format!("unexpected keyword argument '{name}'"))),
            None => Ok(value),
        }
    }

    pub fn py(&self) -> Python<'py> {
        self.0.py()
    }

    pub fn take<T: FromPyObjectOwned<'py>>(&self, name: &str) -> PyResult<Option<T>> {
        self.value(name)?.map(|value| extract(name, &value)).transpose()
    }

    pub fn flag(&self, name: &str) -> PyResult<bool> {
        Ok(self.take(name)?.unwrap_or(false))
    }

    /// For a flag that can be repeated: one value, or an iterable of them.
    pub fn take_all<T: FromPyObjectOwned<'py>>(&self, name: &str) -> PyResult<Vec<T>> {
        let Some(value) = self.value(name)? else { return Ok(Vec::new()) };
        let is_text = value.is_instance_of::<PyString>() || value.is_instance_of::<PyBytes>();
        match value.try_iter() {
            Ok(items) if !is_text => items.map(|item| extract(name, &item?)).collect(),
            _ => Ok(vec![extract(name, &value)?]),
        }
    }

    pub fn set<T: FromPyObjectOwned<'py>>(&self, name: &str, field: &mut T) -> PyResult<()> {
        self.take(name)?.into_iter().for_each(|value| *field = value);
        Ok(())
    }

    /// `builder`, after `set` if the keyword is given.
    pub fn apply<B, T: FromPyObjectOwned<'py>>(&self, name: &str, builder: B, set: fn(B, T) -> B) -> PyResult<B> {
        Ok(self.take(name)?.into_iter().fold(builder, set))
    }

    pub fn choice<T: Copy>(&self, name: &str, choices: &[(&str, T)]) -> PyResult<Option<T>> {
        self.take::<String>(name)?.map(|word| choose(self.py(), name, &word, choices)).transpose()
    }

    pub fn parsed<T: FromStr<Err = hedgerow::Error>>(&self, name: &str) -> PyResult<Option<T>> {
        self.take::<String>(name)?.map(|text| parse(self.py(), &text)).transpose()
    }

    pub fn all_parsed<T: FromStr<Err = hedgerow::Error>>(&self, name: &str) -> PyResult<Vec<T>> {
        self.take_all::<String>(name)?.iter().map(|text| parse(self.py(), text)).collect()
    }

    pub fn limits(&self) -> PyResult<Limits> {
        let mut limits = Limits::default();
        self.set("max_states", &mut limits.states)?;
        self.set("max_witness_size", &mut limits.witness_size)?;
        self.set("max_depth", &mut limits.depth)?;
        self.set("max_entity_expansion", &mut limits.entity_expansion)?;
        self.set("max_token_size", &mut limits.token_size)?;
        self.set("max_decompressed", &mut limits.decompressed)?;
        Ok(limits)
    }

    pub fn options(&self) -> PyResult<Options> {
        let uses = [("derived", XsiType::Derived), ("all", XsiType::All), ("none", XsiType::None)];
        let options = Options::new()
            .limits(self.limits()?)
            .xsi_type(self.choice("xsi_type", &uses)?.unwrap_or_default())
            .ignore_keys(self.flag("ignore_keys")?);
        let options = self.take_all::<PathBuf>("search")?.into_iter().fold(options, Options::search);
        let options = self.take_all::<PathBuf>("with_")?.into_iter().fold(options, Options::with);
        Ok(self.take_all::<PathBuf>("catalog")?.into_iter().fold(options, Options::catalog).catalogs_from_environment())
    }

    fn value(&self, name: &str) -> PyResult<Option<Bound<'py, PyAny>>> {
        let value = self.0.get_item(name)?;
        if value.is_some() {
            self.0.del_item(name)?;
        }
        Ok(value.filter(|value| !value.is_none()))
    }
}

fn extract<'py, T: FromPyObjectOwned<'py>>(name: &str, value: &Bound<'py, PyAny>) -> PyResult<T> {
    value.extract::<T>().map_err(|cause| {
        let (py, cause): (_, PyErr) = (value.py(), cause.into());
        let message = format!("argument '{name}': {}", cause.value(py));
        if cause.is_instance_of::<PyTypeError>(py) {
            PyTypeError::new_err(message)
        } else {
            errors::usage(py, &message)
        }
    })
}

pub fn parse<T: FromStr<Err = hedgerow::Error>>(py: Python<'_>, text: &str) -> PyResult<T> {
    text.parse().map_err(|error| errors::raise(py, &error))
}

pub fn choose<T: Copy>(py: Python<'_>, name: &str, word: &str, choices: &[(&str, T)]) -> PyResult<T> {
    choices.iter().find(|(own, _)| *own == word).map(|&(_, choice)| choice).ok_or_else(|| {
        let words = choices.iter().map(|(own, _)| format!("'{own}'")).join(", ");
        errors::usage(py, &format!("{name} is '{word}', but must be one of {words}"))
    })
}
