//! Packs a coded section.

use super::{
    columns::Columns, effort::Effort, field::Coded, layout::Layout, scan::FETCHED_AHEAD,
    table::Table,
};
use crate::{
    log::{
        Limits,
        pack::{Packer, SHORT_STREAM},
        plan::{Plan, TEMPLATE_FIELD, TextCoding},
        span::Span,
        transpose,
    },
    lz, stream,
    wire::{put_len, rival},
};

pub struct Section<'a> {
    pub content: &'a [u8],
    pub table: &'a Table,
    pub fields: Vec<Coded>,
    pub columns: Vec<Columns>,
    pub slot_parts: Vec<u8>,
}

impl Section<'_> {
    /// Appends the section, unless it exceeds the format's limits.
    pub fn write(
        mut self,
        layout: &mut Layout,
        packer: &mut Packer,
        effort: Effort,
        out: &mut Vec<u8>,
    ) -> bool {
        let mut plan = Plan {
            shapes: self.table.dictionary.shapes.clone(),
            fields: Vec::new(),
        };
        let (templates_len, mut transposed) = (layout.text.len(), Vec::new());
        let shared = &mut layout.text;
        for ((coded, columns), data) in self
            .fields
            .iter_mut()
            .zip(&mut self.columns)
            .zip(&self.table.fields)
        {
            let mut field = std::mem::take(&mut coded.field);
            field.columns = std::mem::take(&mut columns.columns);
            let strings = &data.new_strings;
            field.text_len = strings.iter().map(|string| string.len as usize + 1).sum();
            if is_better_transposed(self.content, strings, &mut packer.lz) {
                field.text_coding = TextCoding::Transposed;
                transpose::write(self.content, strings, packer, effort.ops, &mut transposed);
            } else {
                append_lines(self.content, strings, shared);
            }
            plan.fields.push(field);
        }
        plan.fields[usize::from(TEMPLATE_FIELD)].text_len = templates_len;
        let mut plan_bytes = Vec::new();
        plan.write(&mut plan_bytes);
        let limits = Limits::of_content(self.content.len());
        if plan_bytes.len() > limits.plan || !limits.allow(&plan) {
            return false;
        }
        put_len(out, self.content.len() - 1);
        put_len(out, plan_bytes.len());
        packer.write(&plan_bytes, effort.ops, out);
        // The text comes first, but is packed last, when its share of the section is known.
        let mut rest = transposed;
        packer.write(&self.column_picks(layout, &plan), effort.ops, &mut rest);
        let streams = (self.columns.iter().zip(&self.fields))
            .flat_map(|(columns, coded)| columns.lanes.iter().chain([&coded.shape_picks]));
        let (short, long): (Vec<_>, Vec<_>) = streams
            .map(Vec::as_slice)
            .partition(|stream| stream.len() < SHORT_STREAM);
        packer.write(&short.concat(), effort.ops, &mut rest);
        long.iter()
            .for_each(|stream| packer.write(stream, effort.ops, &mut rest));
        let raw_len: usize = self.fields.iter().map(|coded| coded.raw.len()).sum();
        write_text(
            &layout.text,
            self.content.len(),
            rest.len() + raw_len,
            &mut packer.lz,
            effort,
            out,
        );
        out.extend_from_slice(&rest);
        self.fields
            .iter()
            .for_each(|coded| out.extend_from_slice(&coded.raw));
        true
    }

    /// The column of each slot whose field has several, field by field.
    fn column_picks(&self, layout: &Layout, plan: &Plan) -> Vec<u8> {
        let mut picks = vec![Vec::new(); plan.fields.len()];
        for (slot, &part) in layout.slots.iter().zip(&self.slot_parts) {
            let field = usize::from(slot.field);
            if plan.fields[field].columns.len() > 1 {
                picks[field].push(self.columns[field].of_part[usize::from(part)]);
            }
        }
        picks.concat()
    }
}

/// Appends the shared `text` of a section of `len` bytes, whose other parts pack into `rest_len`.
fn write_text(
    text: &[u8],
    len: usize,
    rest_len: usize,
    lz: &mut lz::Encoder,
    effort: Effort,
    out: &mut Vec<u8>,
) {
    // Where the model has taken little out, the whole ratio rests on this parse. A short section is
    // nearly always so, since its templates have had no time to recur.
    const LEAST_BULK: usize = 128 << 10;
    // Random text, such as base64, gains nothing from a search.
    const LEAST_ROOM: f32 = 0.01;
    let is_bulky = text.len() > LEAST_BULK.max(len / 2);
    let first = if is_bulky && lz.room_for_effort(text) < LEAST_ROOM {
        lz::Effort::DoubleHash
    } else if is_bulky {
        effort.bulky_text
    } else {
        effort.text
    };
    let start = out.len();
    lz.write(text, first, out);
    let packed_len = out.len() - start;
    if effort.careful_text > first
        && packed_len * effort.careful_ratio < len
        && 5 * packed_len > rest_len
    {
        rival(out, start, |out| lz.write(text, effort.careful_text, out));
    }
}

/// Appends each of the `strings` of `content`, and a newline.
fn append_lines(content: &[u8], strings: &[Span], text: &mut Vec<u8>) {
    for (at, string) in strings.iter().enumerate() {
        if let Some(later) = strings.get(at + FETCHED_AHEAD) {
            later.prefetch(content);
        }
        text.extend_from_slice(string.of(content));
        text.push(b'\n');
    }
}

/// Whether these `strings` of `content` are smaller transposed than through LZ.
fn is_better_transposed(content: &[u8], strings: &[Span], lz: &mut lz::Encoder) -> bool {
    const LEAST_LEN: usize = 2048;
    // The table of each position weighs more in a sample than in the whole.
    let sample_len = (4 * strings.len()).clamp(4 << 10, 16 << 10);
    let mut len = 0;
    let count = strings.iter().take_while(|string| {
        len += string.len as usize + 1;
        len < sample_len
    });
    let (sampled, mut sample) = (&strings[..count.count()], Vec::new());
    if len < LEAST_LEN || !transpose::can_hold(strings) {
        return false;
    }
    append_lines(content, sampled, &mut sample);
    // Text that shrinks this much is not random enough.
    let quick = lz.packed_len(&sample, lz::Effort::Greedy);
    if quick < sample.len() / 4 {
        return false;
    }
    let mut transposed = 0;
    transpose::for_each_position(content, sampled, |position| {
        transposed += stream::estimate(position) + 1
    });
    // A careful parse saves under a tenth of text that is this random.
    10 * transposed < 9 * quick
        || (transposed < quick && transposed < lz.packed_len(&sample, lz::Effort::Lazy))
}
