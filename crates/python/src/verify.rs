//! Checking an archive.

use huffar::{Loss, Verifier};
use pyo3::prelude::*;

use crate::{file::File, work};

/// The fields of `huffar.Report`.
#[derive(IntoPyObject)]
pub struct Report {
    ok: bool,
    bytes: u64,
    lines: u64,
    intact_bytes: u64,
    intact_blocks: u64,
    parity: bool,
    differs_at: Option<u64>,
    damage: Vec<Damage>,
    lost: Vec<Lost>,
}

/// The fields of `huffar.Damage`.
#[derive(IntoPyObject)]
struct Damage {
    offset: u64,
    cause: String,
    truncated: bool,
}

/// The fields of `huffar.Loss`.
#[derive(IntoPyObject)]
struct Lost {
    start_byte: u64,
    end_byte: Option<u64>,
    first_line: u64,
    last_line: Option<u64>,
    entries: Vec<String>,
}

#[pyfunction]
pub fn verify(
    py: Python,
    file: Py<PyAny>,
    path: Option<&str>,
    quick: bool,
    original: Option<Py<PyAny>>,
    threads: Option<usize>,
) -> PyResult<Report> {
    let report = work::run(py, path, || {
        let verifier = Verifier::with_pool(&work::pool(threads)).quick(quick);
        match original {
            Some(original) => verifier.verify_against(File::new(file), File::new(original)),
            None => verifier.verify(File::new(file)),
        }
    })?;
    let damage = report.damage.iter().map(|damage| Damage {
        offset: damage.offset,
        cause: damage.cause(),
        truncated: damage.is_truncation(),
    });
    Ok(Report {
        ok: report.is_intact(),
        bytes: report.content.bytes,
        lines: report.content.lines(),
        intact_bytes: report.intact_bytes,
        intact_blocks: report.intact_blocks,
        parity: report.has_parity,
        differs_at: report.differs_at,
        damage: damage.collect(),
        lost: report.lost.iter().map(Lost::of).collect(),
    })
}

impl Lost {
    fn of(loss: &Loss) -> Self {
        let entries = loss.entries.iter();
        Self {
            start_byte: loss.before.bytes,
            end_byte: loss.through.map(|through| through.bytes),
            first_line: loss.first_line(),
            last_line: loss.last_line(),
            entries: entries
                .map(|name| String::from_utf8_lossy(name).into())
                .collect(),
        }
    }
}
