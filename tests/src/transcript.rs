//! All that a search reports, kept for comparing.

use std::{
    io::{self, Read},
    ops::ControlFlow,
};

use huffar::{
    Error, Pool,
    grep::{Input, Line, Observer, Search, Subject},
};

/// What one search has reported.
#[derive(Default, PartialEq)]
pub struct Transcript {
    /// The lines that it showed.
    pub lines: Vec<OwnedLine>,
    /// Each subject's count.
    pub counts: Vec<u64>,
    /// How many errors it met.
    pub errors: usize,
}

/// A copy of a [`Line`].
#[derive(PartialEq)]
#[expect(missing_docs, reason = "the fields are those of `Line`")]
pub struct OwnedLine {
    pub number: u64,
    pub offset: u64,
    pub text: Vec<u8>,
    pub selected: bool,
    pub adjoins: bool,
}

impl Transcript {
    /// Runs `search` on `input`.
    pub fn of(search: &Search, input: Input<impl Read>, pool: &Pool) -> Self {
        let mut transcript = Self::default();
        search
            .run([Ok(input)], &mut transcript, pool)
            .expect("the observer never fails");
        transcript
    }
}

impl Observer for Transcript {
    fn line(&mut self, _: Subject, line: Line) -> io::Result<()> {
        self.lines.push(OwnedLine {
            number: line.number,
            offset: line.offset,
            text: line.text.into(),
            selected: line.selected,
            adjoins: line.adjoins,
        });
        Ok(())
    }

    fn finished(&mut self, _: Subject, count: u64) -> io::Result<ControlFlow<()>> {
        self.counts.push(count);
        Ok(ControlFlow::Continue(()))
    }

    fn error(&mut self, _: usize, _: Error) -> io::Result<()> {
        self.errors += 1;
        Ok(())
    }
}
