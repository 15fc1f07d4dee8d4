//! The tree as a drawing. A small one hangs from its root; a large one lies on its side, with a
//! row for each symbol, so that long counts and codes have room.

use huffar::explain::Walkthrough;

use super::layout::label;
use crate::text::{counted, number};

const MARGIN: f64 = 24.0;
const TITLE_HEIGHT: f64 = 44.0;
const CHARACTER_WIDTH: f64 = 7.8;
const BOX_HEIGHT: f64 = 24.0;
const BOX_PADDING: f64 = 16.0;
const LINE_HEIGHT: f64 = 16.0;
/// The widest that a tree may be to hang from its root.
const WIDEST_UPRIGHT: f64 = 1400.0;

/// A node's place: `across` counts leaves from the first, `level` edges from the root.
#[derive(Clone, Copy, Default)]
struct Place {
    across: f64,
    level: f64,
}

struct Drawing<'a> {
    steps: &'a Walkthrough,
    places: Vec<Place>,
    upright: bool,
    /// The width of the widest box, and of the widest code.
    box_width: f64,
    code_width: f64,
}

pub fn draw(steps: &Walkthrough) -> String {
    let mut places = vec![Place::default(); steps.nodes.len()];
    if let Some(root) = steps.nodes.len().checked_sub(1) {
        arrange(steps, root, &mut places, &mut 0.0);
    }
    let longest_code = steps.symbols.iter().map(|symbol| symbol.code.len()).max();
    let mut drawing = Drawing {
        steps,
        places,
        upright: true,
        box_width: box_width(&number(steps.len)).max(box_width("space")),
        code_width: CHARACTER_WIDTH * longest_code.unwrap_or(0) as f64,
    };
    drawing.upright = drawing.leaf_spacing() * steps.symbols.len() as f64 <= WIDEST_UPRIGHT;
    drawing.render()
}

/// Gives leaves their places in order, and puts each parent midway between its outer children.
fn arrange(steps: &Walkthrough, node: usize, places: &mut [Place], next_leaf: &mut f64) {
    let children = &steps.nodes[node].children;
    for &child in children {
        places[child].level = places[node].level + 1.0;
        arrange(steps, child, places, next_leaf);
    }
    places[node].across = match children[..] {
        [first, .., last] => (places[first].across + places[last].across) / 2.0,
        _ => std::mem::replace(next_leaf, *next_leaf + 1.0),
    };
}

fn box_width(content: &str) -> f64 {
    CHARACTER_WIDTH * content.len() as f64 + BOX_PADDING
}

impl Drawing<'_> {
    fn leaf_spacing(&self) -> f64 {
        self.box_width.max(self.code_width) + 10.0
    }

    fn point(&self, node: usize) -> (f64, f64) {
        let Place { across, level } = self.places[node];
        let (x, y) = match self.upright {
            true => ((across + 0.5) * self.leaf_spacing(), level * 84.0),
            false => (
                level * (self.box_width + 44.0) + self.box_width / 2.0,
                across * (BOX_HEIGHT + 6.0),
            ),
        };
        (MARGIN + x, MARGIN + TITLE_HEIGHT + y)
    }

    fn render(&self) -> String {
        let steps = self.steps;
        let title = format!(
            "Huffman tree: {}, {}, {}",
            counted(steps.len, "byte"),
            counted(steps.symbols.len() as u64, "symbol"),
            counted(steps.total_bits, "bit"),
        );
        let (mut width, mut height) = (
            2.0 * MARGIN + CHARACTER_WIDTH * title.len() as f64,
            2.0 * MARGIN,
        );
        let overhang = match self.upright {
            true => self.leaf_spacing() / 2.0,
            false => 1.5 * self.box_width + self.code_width,
        };
        let (mut edges, mut nodes) = (String::new(), String::new());
        for node in 0..steps.nodes.len() {
            let (x, y) = self.point(node);
            width = width.max(x + overhang + MARGIN).ceil();
            height = height
                .max(y + BOX_HEIGHT / 2.0 + 2.0 * LINE_HEIGHT + MARGIN)
                .ceil();
            edges += &self.edges(node);
            nodes += &self.node(node);
        }
        format!(
            "<svg xmlns='http://www.w3.org/2000/svg' width='{width}' height='{height}' viewBox='0 0 {width} {height}' \
             font-family='monospace' font-size='13' text-anchor='middle' fill='#24292f'>\n\
             <title>{title}</title>\n<rect width='100%' height='100%' fill='white'/>\n{}{edges}{nodes}</svg>\n",
            text(
                (MARGIN, MARGIN),
                "text-anchor='start' font-weight='bold'",
                &title
            ),
        )
    }

    /// The lines to a node's children, each with the bits of its turn.
    fn edges(&self, node: usize) -> String {
        let (x, y) = self.point(node);
        let (mut lines, mut turns) = (String::new(), String::new());
        for (turn, &child) in self.steps.nodes[node].children.iter().enumerate() {
            let (to_x, to_y) = self.point(child);
            // Square corners keep the labels of four siblings apart, however far they reach.
            let (path, at) = match self.upright {
                true => (
                    format!("V{:.1}H{to_x:.1}V{to_y:.1}", y + 28.0),
                    (to_x + 4.0, to_y - 30.0),
                ),
                false => {
                    let corner = x + self.box_width / 2.0 + 10.0;
                    (
                        format!("H{corner:.1}V{to_y:.1}H{to_x:.1}"),
                        (corner + 6.0, to_y - 8.0),
                    )
                }
            };
            lines += &format!("<path d='M{x:.1} {y:.1}{path}' fill='none' stroke='#8c959f'/>\n");
            let bits = format!(
                "{turn:0width$b}",
                width = usize::from(self.steps.arity.bits())
            );
            turns += &text(at, "text-anchor='start' fill='#d1410c'", &bits);
        }
        lines + &turns
    }

    fn node(&self, node: usize) -> String {
        let ((x, y), weight) = (self.point(node), number(self.steps.nodes[node].weight));
        let Some(symbol) = self.steps.symbols.get(node) else {
            return boxed((x, y), "rx='12' fill='#f6f8fa' stroke='#8c959f'", &weight);
        };
        let (anchor, weight_at, code_at) = match self.upright {
            true => (
                "middle",
                (x, y + 1.5 * LINE_HEIGHT),
                (x, y + 2.5 * LINE_HEIGHT),
            ),
            false => {
                let start = x + box_width("space") / 2.0 + 6.0;
                ("start", (start, y), (start + box_width(&weight), y))
            }
        };
        boxed(
            (x, y),
            "rx='3' fill='#ddf4ff' stroke='#0969da'",
            &label(symbol.byte),
        ) + &text(weight_at, &format!("text-anchor='{anchor}'"), &weight)
            + &text(
                code_at,
                &format!("text-anchor='{anchor}' fill='#d1410c'"),
                &symbol.code,
            )
    }
}

fn boxed((x, y): (f64, f64), style: &str, content: &str) -> String {
    let width = box_width(content);
    let (left, top) = (x - width / 2.0, y - BOX_HEIGHT / 2.0);
    format!("<rect x='{left:.1}' y='{top:.1}' width='{width:.1}' height='{BOX_HEIGHT}' {style}/>\n")
        + &text((x, y), "", content)
}

/// `content`, which is printable ASCII, with the middle of its height at `y`.
fn text((x, y): (f64, f64), style: &str, content: &str) -> String {
    let content = content
        .replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;");
    format!(
        "<text x='{x:.1}' y='{:.1}' {style}>{content}</text>\n",
        y + 4.5
    )
}
