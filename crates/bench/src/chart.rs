//! The SVG chart of ratio against speed: one panel for compressing and one for decompressing.

use crate::measure::Score;

const WIDTH: f64 = 920.0;
const HEIGHT: f64 = 440.0;
const PANEL_WIDTH: f64 = 400.0;
const PANEL_LEFTS: [f64; 2] = [56.0, 500.0];
const TOP: f64 = 64.0;
const BOTTOM: f64 = HEIGHT - 52.0;

const OUR_COLOUR: &str = "#d1410c";
const PEER_COLOURS: [&str; 5] = ["#57606a", "#0969da", "#1a7f37", "#8250df", "#9a6700"];

/// Labels are placed by an estimate of their size, since an SVG cannot measure its own text.
const CHARACTER_WIDTH: f64 = 7.0;
const LINE_HEIGHT: f64 = 14.0;

/// A contender's place in a panel.
struct Point<'a> {
    name: &'a str,
    colour: &'static str,
    x: f64,
    y: f64,
}

/// The room that a dot or a label takes, around its centre.
#[derive(Clone, Copy)]
struct Space {
    x: f64,
    y: f64,
    width: f64,
}

impl Space {
    fn overlaps(&self, other: &Self) -> bool {
        (self.x - other.x).abs() < (self.width + other.width) / 2.0
            && (self.y - other.y).abs() < LINE_HEIGHT - 2.0
    }
}

/// Draws each contender's mean over `files` files. A program's settings are joined by a line.
pub fn draw(means: &[(&str, Score)], files: usize) -> String {
    let mut svg = format!(
        "<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 {WIDTH} {HEIGHT}' width='{WIDTH}' \
         height='{HEIGHT}' font-family='sans-serif' font-size='12' text-anchor='middle' fill='#24292f'>\n\
         <rect width='100%' height='100%' fill='white'/>\n"
    );
    let plural = if files == 1 { "" } else { "s" };
    let title = format!(
        "Ratio against speed on one core: geometric means over {files} file{plural}. Up and right is better."
    );
    svg += &text(WIDTH / 2.0, 22.0, "font-size='14'", &title);
    svg += &text(
        -(TOP + BOTTOM) / 2.0,
        16.0,
        "transform='rotate(-90)'",
        "compression ratio",
    );
    svg += &panel(PANEL_LEFTS[0], "Compress", means, |score| score.compress);
    svg += &panel(PANEL_LEFTS[1], "Decompress", means, |score| {
        score.decompress
    });
    svg + "</svg>\n"
}

fn panel(left: f64, title: &str, means: &[(&str, Score)], speed: fn(&Score) -> f64) -> String {
    let (right, centre) = (left + PANEL_WIDTH, left + PANEL_WIDTH / 2.0);
    let speeds = means.iter().map(|(_, score)| speed(score).log10());
    let slowest = speeds.clone().fold(f64::MAX, f64::min) - 0.25;
    let fastest = speeds.fold(f64::MIN, f64::max) + 0.35;
    let x = |speed: f64| left + PANEL_WIDTH * (speed.log10() - slowest) / (fastest - slowest);
    let highest = 1.1
        * means
            .iter()
            .map(|(_, score)| score.ratio)
            .fold(1.0, f64::max);
    let y = |ratio: f64| BOTTOM - (BOTTOM - TOP) * ratio / highest;

    let mut svg = text(
        centre,
        TOP - 12.0,
        "font-size='14' font-weight='bold'",
        title,
    );
    svg += &text(centre, BOTTOM + 38.0, "", "MB/s, logarithmic");
    for tick in round_numbers().filter(|&tick| (left..=right).contains(&x(tick))) {
        svg += &line((x(tick), TOP), (x(tick), BOTTOM), "#e4e8ec");
        svg += &text(x(tick), BOTTOM + 16.0, "font-size='11'", &tick.to_string());
    }
    let step = round_numbers()
        .find(|step| highest / step <= 8.0)
        .unwrap_or(highest);
    for tick in (0..)
        .map(|n| f64::from(n) * step)
        .take_while(|&tick| tick <= highest)
    {
        svg += &line(
            (left, y(tick)),
            (right, y(tick)),
            if tick == 0.0 { "#57606a" } else { "#e4e8ec" },
        );
        svg += &text(
            left - 6.0,
            y(tick) + 4.0,
            "font-size='11' text-anchor='end'",
            &tick.to_string(),
        );
    }

    let mut peers = Vec::from_iter(means.iter().map(|(name, _)| program(name)));
    peers.retain(|&peer| peer != "huffar");
    peers.dedup();
    let points = means.iter().map(|&(name, score)| {
        let peer = peers.iter().position(|&peer| peer == program(name));
        let colour = peer.map_or(OUR_COLOUR, |index| PEER_COLOURS[index % PEER_COLOURS.len()]);
        Point {
            name,
            colour,
            x: x(speed(&score)),
            y: y(score.ratio),
        }
    });
    svg + &plot(&points.collect::<Vec<_>>(), left)
}

fn plot(points: &[Point], left: f64) -> String {
    let mut svg = String::new();
    let mut taken = Vec::new();
    let is_level = |point: &Point| point.name.ends_with(|c: char| c.is_ascii_digit());
    for (from, to) in points.iter().zip(&points[1..]) {
        if program(from.name) == program(to.name) && is_level(from) && is_level(to) {
            svg += &line((from.x, from.y), (to.x, to.y), from.colour);
            let along = (0..32).map(|step| f64::from(step) / 32.0);
            taken.extend(along.map(|t| Space {
                x: from.x + t * (to.x - from.x),
                y: from.y + t * (to.y - from.y),
                width: 0.0,
            }));
        }
    }
    // Covering a dot or a label is worse than crossing a line, so they count many times.
    let solid = |space| [space; 32];
    taken.extend(
        points
            .iter()
            .flat_map(|&Point { x, y, .. }| solid(Space { x, y, width: 10.0 })),
    );
    for point in points {
        let Point { x, y, colour, name } = *point;
        svg += &format!("<circle cx='{x:.1}' cy='{y:.1}' r='4.5' fill='{colour}'/>\n");
        let label = place_label(point, &taken, left);
        let weight = if colour == OUR_COLOUR {
            "bold"
        } else {
            "normal"
        };
        svg += &text(
            label.x,
            label.y + 4.0,
            &format!("fill='{colour}' font-weight='{weight}'"),
            name,
        );
        taken.extend(solid(label));
    }
    svg
}

/// The least crowded place next to `point`, within the panel.
fn place_label(point: &Point, taken: &[Space], left: f64) -> Space {
    let width = CHARACTER_WIDTH * point.name.chars().count() as f64;
    let directions = [
        (1, 0),
        (0, -1),
        (-1, 0),
        (0, 1),
        (1, -1),
        (1, 1),
        (-1, -1),
        (-1, 1),
    ];
    let places = directions.map(|(across, down)| {
        let gap = if down == 0 { 7.0 } else { 2.0 };
        let x = point.x + f64::from(across) * (width / 2.0 + gap);
        let x = x
            .max(left + width / 2.0)
            .min(left + PANEL_WIDTH + 12.0 - width / 2.0);
        Space {
            x,
            y: point.y + f64::from(down) * LINE_HEIGHT,
            width,
        }
    });
    let crowding = |place: &Space| taken.iter().filter(|space| space.overlaps(place)).count();
    places.into_iter().min_by_key(crowding).unwrap_or(places[0])
}

fn program(name: &str) -> &str {
    name.split(' ').next().unwrap_or(name)
}

/// 0.5, 1, 2, 5, 10, 20 and so on.
fn round_numbers() -> impl Iterator<Item = f64> {
    (0..8).flat_map(|power| [0.5, 1.0, 2.0].map(|digit| digit * f64::from(10_u32.pow(power))))
}

fn line((x1, y1): (f64, f64), (x2, y2): (f64, f64), colour: &str) -> String {
    format!("<path d='M{x1:.1} {y1:.1}L{x2:.1} {y2:.1}' stroke='{colour}'/>\n")
}

fn text(x: f64, y: f64, attributes: &str, content: &str) -> String {
    let content = content.replace('&', "&amp;").replace('<', "&lt;");
    format!("<text x='{x:.1}' y='{y:.1}' {attributes}>{content}</text>\n")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_contender_is_in_both_panels_as_text() {
        let score = Score {
            ratio: 20.0,
            compress: 100.0,
            decompress: 1000.0,
        };
        let svg = draw(&[("huffar -5", score), ("a<b", score)], 1);
        assert_eq!(svg.matches("<circle").count(), 4);
        assert_eq!(svg.matches(">a&lt;b<").count(), 2);
        assert!(!svg.contains("NaN") && !svg.contains("inf"));
    }
}
