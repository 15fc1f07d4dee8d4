//! The log model's decoder: unpack a section's streams in bulk, then replay its records.

mod anatomy;
mod numbers;
mod output;
mod replay;
mod screen;
mod section;
mod speller;
mod values;

use super::pack::Unpacker;
use crate::{Required, Result, wire::Cursor};
pub use anatomy::{Anatomy, FieldCost, TemplateUse};
use output::Output;
pub use output::Sink;
use screen::Screen;
use section::Section;

/// Decodes log blocks, keeping its scratch memory between them.
#[derive(Default)]
pub struct Decoder {
    unpacker: Unpacker,
    section: Section,
    state: replay::Scratch,
    screen: screen::Scratch,
}

enum Verdict {
    RuledOut,
    /// By the first section, which need not be unpacked again.
    WantedAtFirst,
    WantedLater,
}

impl Decoder {
    /// Gives `sink` the content of `block` from the sections at the start of `input`, unless it cannot
    /// hold what is `required`. Returns whether it did. If it did not, some of `input` may be left unread.
    pub fn read<'a>(
        &mut self,
        required: Option<&Required>,
        input: &mut Cursor,
        block: &'a mut [u8],
        sink: Sink<'a>,
    ) -> Result<bool> {
        let (start, mut output) = (input.rest(), Output::new(block, sink));
        if let Some(required) = required.filter(|_| output.due() > 0) {
            match self.screen(required, input, output.due())? {
                Verdict::RuledOut => return Ok(false),
                Verdict::WantedAtFirst => self.finish_section(input, &mut output)?,
                Verdict::WantedLater => *input = Cursor::new(start),
            }
        }
        self.read_sections(input, &mut output, |_, _| {})
            .map(|()| true)
    }

    /// Screens the sections of a block of `len` bytes, until one may be wanted.
    fn screen(&mut self, required: &Required, input: &mut Cursor, len: usize) -> Result<Verdict> {
        let Self {
            unpacker,
            section,
            state,
            screen,
        } = self;
        let (mut screen, mut left) = (Screen::new(required, screen, &mut state.values), len);
        loop {
            section.read_text(input, unpacker, left)?;
            let (is_first, is_last) = (left == len, section.len == left);
            if !screen.rules_out(section, is_last, input, unpacker)?
                || (is_first && screen::may_start_as(required, section)?)
            {
                return Ok(if is_first {
                    Verdict::WantedAtFirst
                } else {
                    Verdict::WantedLater
                });
            }
            if is_last {
                return Ok(Verdict::RuledOut);
            }
            section.read_rest(input, unpacker)?;
            left -= section.len;
        }
    }

    /// Fills `block`, and tells what it is made of.
    pub fn dissect(&mut self, input: &mut Cursor, block: &mut [u8]) -> Result<Anatomy> {
        let mut anatomy = Anatomy::default();
        self.read_sections(
            input,
            &mut Output::new(block, Sink::Keep),
            |section, template_uses| anatomy.add(section, template_uses),
        )?;
        Ok(anatomy)
    }

    fn read_sections(
        &mut self,
        input: &mut Cursor,
        output: &mut Output,
        mut visit: impl FnMut(&Section, &[u32]),
    ) -> Result<()> {
        while output.due() > 0 {
            self.section
                .read_text(input, &mut self.unpacker, output.due())?;
            self.finish_section(input, output)?;
            visit(&self.section, &self.state.template_uses);
        }
        Ok(())
    }

    /// Replays the section whose text has been read.
    fn finish_section(&mut self, input: &mut Cursor, output: &mut Output) -> Result<()> {
        self.section.read_rest(input, &mut self.unpacker)?;
        replay::replay(&self.section, &mut self.state, output)
    }
}
