//! The library's errors as Python's exceptions.

use std::io;

use huffar::{Error, time::TimeErrorKind};
use pyo3::{exceptions::PyValueError, import_exception, prelude::*};

import_exception!(huffar._errors, HuffarError);
import_exception!(huffar._errors, NotAnArchiveError);
import_exception!(huffar._errors, DamagedError);
import_exception!(huffar._errors, TruncatedError);
import_exception!(huffar._errors, UnsupportedError);

/// The library's own error, from where it has passed through the `std::io` traits.
pub fn unwrapped(error: io::Error) -> Error {
    error.downcast().unwrap_or_else(Error::Read)
}

/// The exception for `error`, which was met in the file at `path`.
pub fn exception(error: Error, path: Option<&str>) -> PyErr {
    let path = path.map(str::to_owned);
    let named = |cause: &dyn std::fmt::Display| match &path {
        Some(path) => format!("{path}: {cause}"),
        None => cause.to_string(),
    };
    let message = named(&error);
    match error {
        // What a file object or a signal handler raised comes back as it was.
        Error::Read(cause) | Error::Write(cause) => cause
            .downcast()
            .unwrap_or_else(|_| HuffarError::new_err((message, path))),
        Error::NotAnArchive(_) => NotAnArchiveError::new_err((message, path)),
        Error::Damaged(damage) if damage.is_truncation() => {
            TruncatedError::new_err((message, path, damage.offset))
        }
        Error::Damaged(damage) => DamagedError::new_err((message, path, damage.offset)),
        Error::Undecodable(ref flaw) => {
            let arguments = (message, path, flaw.offset);
            match io::Error::from(error).kind() {
                io::ErrorKind::UnexpectedEof => TruncatedError::new_err(arguments),
                io::ErrorKind::InvalidData => DamagedError::new_err(arguments),
                _ => UnsupportedError::new_err((arguments.0, arguments.1)),
            }
        }
        Error::Unsupported(_) => UnsupportedError::new_err((message, path)),
        Error::Packed => {
            let advice = format!("{message}; read it with huffar.scan or `huffar extract`");
            HuffarError::new_err((advice, path))
        }
        Error::Time(error) => {
            let advice = match error.kind {
                TimeErrorKind::NoStamps => "; give time_format or time_key",
                TimeErrorKind::NoDate => "; give date",
                TimeErrorKind::DateOrder { .. } => "; give time_format",
                _ => "",
            };
            HuffarError::new_err((message + advice, path))
        }
        Error::InvalidInput(_) => PyValueError::new_err(message),
        _ => HuffarError::new_err((message, path)),
    }
}

/// The exception for a panic, which is a fault of ours.
pub fn internal(cause: &(dyn std::any::Any + Send)) -> PyErr {
    let cause = (cause.downcast_ref::<String>().map(String::as_str))
        .or_else(|| cause.downcast_ref::<&str>().copied())
        .unwrap_or("unknown cause");
    HuffarError::new_err(format!("internal error in huffar: {cause}"))
}
