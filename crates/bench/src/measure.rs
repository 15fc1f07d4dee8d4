//! Timing, and the figures that come of it.

use std::time::{Duration, Instant};

use anyhow::Result;

/// How one compressor did on one file.
#[derive(Clone, Copy, Debug)]
pub struct Score {
    /// Original bytes per stored byte.
    pub ratio: f64,
    /// Original megabytes (10^6 bytes) a second.
    pub compress: f64,
    pub decompress: f64,
}

impl Score {
    pub fn new(original: usize, stored: usize, compress: Duration, decompress: Duration) -> Self {
        let speed = |time: Duration| original as f64 / 1e6 / time.as_secs_f64();
        Self {
            ratio: original as f64 / stored as f64,
            compress: speed(compress),
            decompress: speed(decompress),
        }
    }

    /// The geometric mean of each figure.
    pub fn mean(scores: &[Self]) -> Self {
        let mean = |figure: fn(&Self) -> f64| geometric_mean(scores.iter().map(figure));
        Self {
            ratio: mean(|s| s.ratio),
            compress: mean(|s| s.compress),
            decompress: mean(|s| s.decompress),
        }
    }
}

pub fn geometric_mean(figures: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = figures.len() as f64;
    (figures.map(f64::ln).sum::<f64>() / count).exp()
}

/// A contender that has taken this long in all has been timed well enough.
const ENOUGH: Duration = Duration::from_secs(3);

/// Each contender's best time in up to `laps` laps. They take turns, so that a busy moment on the
/// machine doesn't fall on one of them alone.
pub fn race<T>(
    contenders: &mut [T],
    laps: u32,
    mut lap: impl FnMut(&mut T) -> Result<()>,
) -> Result<Vec<Duration>> {
    let mut best = vec![Duration::MAX; contenders.len()];
    let mut spent = vec![Duration::ZERO; contenders.len()];
    for _ in 0..laps.max(1) {
        for (index, contender) in contenders.iter_mut().enumerate() {
            if spent[index] < ENOUGH {
                let start = Instant::now();
                lap(contender)?;
                let time = start.elapsed();
                best[index] = best[index].min(time);
                spent[index] += time;
            }
        }
    }
    Ok(best)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn means_are_geometric() {
        let second = Duration::from_secs(1);
        let mean = Score::mean(&[
            Score::new(2_000_000, 1_000_000, second, second / 2),
            Score::new(8_000_000, 1_000_000, second, second / 2),
        ]);
        for (figure, expected) in [
            (mean.ratio, 4.0),
            (mean.compress, 4.0),
            (mean.decompress, 8.0),
        ] {
            assert!((figure - expected).abs() < 1e-9);
        }
    }
}
