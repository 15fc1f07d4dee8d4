//! The log model's decoder: unpack a section's streams in bulk, then replay its records.

mod anatomy;
mod numbers;
mod replay;
mod screen;
mod section;
mod values;

use super::pack::Unpacker;
use crate::{Required, Result, wire::Cursor};
pub use anatomy::{Anatomy, FieldCost, TemplateUse};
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

impl Decoder {
    /// Fills `block` from the sections at the start of `input`.
    pub fn read(&mut self, input: &mut Cursor, block: &mut [u8]) -> Result<()> {
        self.read_sections(input, block, |_, _| {})
    }

    /// Fills `block` as [`Self::read`] does, unless it cannot hold what is `required`. Returns whether
    /// it did. If it did not, some of `input` may be left unread.
    pub fn read_for(
        &mut self,
        required: &Required,
        input: &mut Cursor,
        block: &mut [u8],
    ) -> Result<bool> {
        let Self {
            unpacker,
            section,
            state,
            screen,
        } = self;
        let mut screen = Screen::new(required, screen, &mut state.values);
        let (start, mut passed) = (input.rest(), 0);
        while passed < block.len() {
            section.read_text(input, unpacker, block.len() - passed)?;
            let is_last = passed + section.len == block.len();
            if !screen.rules_out(section, is_last, input, unpacker)?
                || (passed == 0 && screen::may_start_as(required, section)?)
            {
                break;
            }
            if is_last {
                return Ok(false);
            }
            section.read_rest(input, unpacker)?;
            passed += section.len;
        }
        if passed > 0 || block.is_empty() {
            *input = Cursor::new(start);
            return self.read(input, block).map(|()| true);
        }
        let rest = self.finish_section(input, block)?;
        self.read(input, rest).map(|()| true)
    }

    /// Fills `block` as [`Self::read`] does, and tells what it is made of.
    pub fn dissect(&mut self, input: &mut Cursor, block: &mut [u8]) -> Result<Anatomy> {
        let mut anatomy = Anatomy::default();
        self.read_sections(input, block, |section, template_uses| {
            anatomy.add(section, template_uses)
        })?;
        Ok(anatomy)
    }

    fn read_sections(
        &mut self,
        input: &mut Cursor,
        mut block: &mut [u8],
        mut visit: impl FnMut(&Section, &[u32]),
    ) -> Result<()> {
        while !block.is_empty() {
            self.section
                .read_text(input, &mut self.unpacker, block.len())?;
            block = self.finish_section(input, block)?;
            visit(&self.section, &self.state.template_uses);
        }
        Ok(())
    }

    /// Replays the section whose text has been read into the start of `block`, and returns the rest.
    fn finish_section<'a>(
        &mut self,
        input: &mut Cursor,
        block: &'a mut [u8],
    ) -> Result<&'a mut [u8]> {
        self.section.read_rest(input, &mut self.unpacker)?;
        let (content, rest) = block.split_at_mut(self.section.len);
        replay::replay(&self.section, &mut self.state, content).map(|()| rest)
    }
}
