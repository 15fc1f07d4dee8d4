//! Byte shuffles that more than one instruction set uses.

use super::{GROUP, Group};

#[repr(align(64))]
pub struct Splits(pub [[u8; 16]; 256]);

/// Brings the right-turning of eight lanes to the low half, and the left-turning to the high. Many
/// forks keep only the right ones, and the low half is the cheaper to store.
pub static SPLITS: Splits = {
    let mut shuffles = [[0; 16]; 256];
    let mut turns = 0;
    while turns < 256 {
        let (mut lane, mut next) = (0, [8, 0]);
        while lane < 8 {
            let side = turns >> lane & 1;
            shuffles[turns][next[side]] = lane as u8;
            next[side] += 1;
            lane += 1;
        }
        turns += 1;
    }
    Splits(shuffles)
};

/// For each width, a byte shuffle whose lane `i` holds `$index`.
macro_rules! shuffle_by_width {
    (|$width:ident, $lane:ident| $index:expr) => {{
        let mut shuffles = [[0; GROUP]; 8];
        let mut $width = 1;
        while $width < shuffles.len() {
            let mut $lane = 0;
            while $lane < GROUP {
                shuffles[$width][$lane] = $index as u8;
                $lane += 1;
            }
            $width += 1;
        }
        shuffles
    }};
}

/// Brings the first `width` bytes of each word together.
pub static CLOSE_UP: [Group; 8] =
    shuffle_by_width!(|width, lane| (lane / width * 8 + lane % width));

/// Gives each word the next `width` bytes.
#[cfg(target_arch = "x86_64")]
pub static SPACE_OUT: [Group; 8] = shuffle_by_width!(|width, lane| (lane / 8 * width + lane % 8));
