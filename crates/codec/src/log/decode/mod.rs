//! The log model's decoder: unpack a section's streams in bulk, then replay its records.

mod anatomy;
mod replay;
mod screen;
mod section;

use super::pack::Unpacker;
use crate::{Result, wire::Cursor};
pub use anatomy::{Anatomy, FieldCost, TemplateUse};
use section::Section;

/// Decodes log blocks, keeping its scratch memory between them.
#[derive(Default)]
pub struct Decoder {
    unpacker: Unpacker,
    section: Section,
    state: replay::Scratch,
}

impl Decoder {
    /// Fills `block` from the sections at the start of `input`.
    pub fn read(&mut self, input: &mut Cursor, block: &mut [u8]) -> Result<()> {
        self.read_sections(input, block, |_, _| {})
    }

    /// Fills `block` as [`Self::read`] does, unless it cannot hold `needle`. Returns whether it did.
    pub fn read_for(
        &mut self,
        needle: &[u8],
        input: &mut Cursor,
        block: &mut [u8],
    ) -> Result<bool> {
        if block.is_empty() {
            return Ok(true);
        }
        let len = self.section.read(input, &mut self.unpacker, block.len())?;
        if len == block.len() && !screen::may_contain(&self.section, needle) {
            return Ok(false);
        }
        let (content, rest) = block.split_at_mut(len);
        replay::replay(&self.section, &mut self.state, content)?;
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
            let len = self.section.read(input, &mut self.unpacker, block.len())?;
            let (content, rest) = block.split_at_mut(len);
            replay::replay(&self.section, &mut self.state, content)?;
            visit(&self.section, &self.state.template_uses);
            block = rest;
        }
        Ok(())
    }
}
