//! The shortcut that makes lines cheap: one that starts as an earlier one did has its stamp in the same
//! place. A *precedent* is a template for a stamp together with what led up to it.

use std::{hint::select_unpredictable, ops::Range, ptr};

use super::lines::Lines;
use crate::time::stamp::{Stamp, Template, Templates};

const WIDTH: usize = 128;
/// Some logs' lines never start alike. So a precedent at the start of a line is paid for with so many
/// lines...
const PRICE: usize = 16;
/// ...of which so many can be saved up.
const MOST_CREDIT: usize = 64 * PRICE;

pub(super) type Window = [u8; WIDTH];

/// A point in a line, before which lines may differ in any way.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Anchor {
    Start,
    /// After `10.0.0.1 - - [`.
    Client,
    /// After the name of the learned key, in a line's outermost JSON object.
    Key,
}

/// The bytes from an anchor to a stamp. Any line that has them there has its stamp after them.
pub(super) struct Lead {
    pub anchor: Anchor,
    pub bytes: Range<usize>,
    /// The part in which that holds for other digits too, from the anchor.
    pub varying: Range<usize>,
}

impl Lead {
    pub fn exact(anchor: Anchor, bytes: Range<usize>) -> Self {
        Self {
            anchor,
            bytes,
            varying: 0..0,
        }
    }
}

pub(super) struct Precedents {
    /// Where all of the templates start.
    pub anchor: Anchor,
    templates: Templates<WIDTH>,
    credit: usize,
}

impl Precedents {
    pub fn new() -> Self {
        Self {
            anchor: Anchor::Start,
            templates: Templates::default(),
            credit: MOST_CREDIT,
        }
    }

    pub fn earn(&mut self, lines: usize) {
        self.credit = MOST_CREDIT.min(self.credit + lines);
    }

    /// Whether one more may be set at this anchor.
    pub fn admits(&self, anchor: Anchor) -> bool {
        anchor != Anchor::Start || self.credit >= PRICE
    }

    /// Sets a precedent by `line`, in which a stamp of this `template` follows `lead`.
    pub fn set<const N: usize>(&mut self, line: &[u8], lead: Lead, template: &Template<N>) {
        self.credit = self.credit.saturating_sub(PRICE);
        if let Some(template) = template.after(&line[lead.bytes], lead.varying) {
            if self.anchor != lead.anchor {
                self.anchor = lead.anchor;
                self.templates.clear();
            }
            self.templates.add(template);
        }
    }

    /// The precedent for the `text` at a line's anchor, which may go on into the next lines.
    #[inline(always)]
    pub fn find(&mut self, text: &[u8]) -> Option<&Template<WIDTH>> {
        self.templates.find(text)
    }

    /// The one that was found last, if lines that fit it can be told apart by their lesser digits alone.
    #[inline(always)]
    pub fn latest(&self) -> Option<&Template<WIDTH>> {
        (self.templates.latest()).filter(|template| !template.needs_context())
    }
}

/// Takes from `lines` for as long as a line's `window` fits `template`, as the `first` before them does,
/// or it `has_no_stamp`. Of their stamps, `each` gets only the least, the greatest and the last, in order.
#[inline(always)]
pub(super) fn skim<'a>(
    template: &Template<WIDTH>,
    first: &'a Window,
    lines: &mut Lines,
    window: impl Fn(&Range<usize>) -> Option<&'a Window>,
    mut has_no_stamp: impl FnMut(&Range<usize>) -> bool,
    mut each: impl FnMut(Stamp),
) {
    let rank_of = template.ranking();
    let (mut least, mut greatest, mut last) = (first, first, first);
    let (mut least_rank, mut greatest_rank) = (rank_of(first), rank_of(first));
    while let Some(line) = lines.peek() {
        let window = match window(&line) {
            Some(window) if template.fits(window) => window,
            _ if has_no_stamp(&line) => {
                lines.next();
                continue;
            }
            _ => break,
        };
        lines.next();
        let rank = rank_of(window);
        if rank < least_rank {
            std::hint::cold_path();
            (least, least_rank) = (window, rank);
        }
        // Many logs are only nearly in order.
        let is_greatest = rank >= greatest_rank;
        greatest = select_unpredictable(is_greatest, window, greatest);
        greatest_rank = select_unpredictable(is_greatest, rank, greatest_rank);
        last = window;
    }
    let notable = match least.as_ptr() < greatest.as_ptr() {
        true => [least, greatest, last],
        false => [greatest, least, last],
    };
    let mut told = first;
    for window in notable {
        if !ptr::eq(window, told) {
            each(template.read(window).0);
            told = window;
        }
    }
}
