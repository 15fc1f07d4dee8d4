//! Which lines a scan gives.

use std::sync::Arc;

use huffar::{
    Error, Timestamp,
    grep::{Dialect, Pattern, Syntax},
    time::{self, StampOptions, Window},
};
use pyo3::prelude::*;

use crate::work;

/// The fields of `huffar._selection.Selection`.
#[derive(FromPyObject)]
struct Selection {
    since: Option<String>,
    until: Option<String>,
    grep: Option<Vec<Vec<u8>>>,
    fixed: bool,
    perl: bool,
    ignore_case: bool,
    whole_words: bool,
    invert: bool,
    tz: Option<String>,
    year: Option<i32>,
    date: Option<String>,
    time_format: Option<String>,
    time_key: Option<String>,
    now: Option<f64>,
}

impl Selection {
    fn options(&self) -> huffar::Result<StampOptions> {
        let mut options = StampOptions::new();
        if let Some(zone) = &self.tz {
            options = options.zone(zone)?;
        }
        if let Some(year) = self.year {
            options = options.year(year)?;
        }
        if let Some(date) = &self.date {
            options = options.date(date)?;
        }
        if let Some(format) = &self.time_format {
            options = options.format(format)?;
        }
        if let Some(key) = &self.time_key {
            options = options.key(key);
        }
        if let Some(now) = self.now {
            options = options.relative_to(timestamp(now));
        }
        Ok(options)
    }

    fn query(&self) -> huffar::Result<time::Query> {
        let options = self.options()?;
        let window = Window::parse(self.since.as_deref(), self.until.as_deref(), &options)?;
        let query = time::Query::new(options).window(window);
        let Some(patterns) = &self.grep else {
            return match self.invert {
                true => Err(Error::InvalidInput("invert needs grep".into())),
                false => Ok(query),
            };
        };
        let mut syntax = Syntax::default();
        syntax.unicode = true;
        syntax.fixed = self.fixed;
        if self.perl {
            syntax.dialect = Dialect::Perl;
        }
        syntax.ignore_case = self.ignore_case;
        syntax.whole_words = self.whole_words;
        let pattern = Pattern::new(patterns, syntax).map_err(|error| match error.to_string() {
            advice if advice.contains(" -P") => {
                Error::InvalidInput(format!("{advice} (here, the option perl)"))
            }
            _ => error,
        })?;
        Ok(query.pattern(Arc::new(pattern)).invert(self.invert))
    }
}

#[pyclass(frozen, module = "huffar._native")]
pub struct Query(pub time::Query);

#[pymethods]
impl Query {
    #[new]
    fn new(
        py: Python,
        selection: Selection,
        times: bool,
        threads: Option<usize>,
    ) -> PyResult<Self> {
        work::run(py, None, || {
            Ok(Self(
                selection.query()?.times(times).pool(&work::pool(threads)),
            ))
        })
    }

    fn zone(&self) -> Option<String> {
        self.0.stamp_options().zone_name()
    }
}

/// From Python's seconds since 1970.
pub fn timestamp(seconds: f64) -> Timestamp {
    let whole = seconds.floor();
    Timestamp {
        seconds: whole as i64,
        nanos: (((seconds - whole) * 1e9) as u32).min(999_999_999),
    }
}
