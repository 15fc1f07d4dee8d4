//! zstd's Huffman coder, through the internal functions that `zstd-sys` links in.

#![allow(unsafe_code)]

use std::ffi::{c_int, c_uint};

use anyhow::{Result, ensure};
use huffar_codec::cpu::Cpu;
// Naming the crate is what links its library.
use zstd_sys as _;

use crate::coders::Coder;

/// The most bytes that huff0 codes at once.
pub const MAX_LEN: usize = 128 << 10;

// The sizes that zstd itself uses, from its huf.h and zstd_internal.h.
const TABLE_LOG: c_uint = 11;
const DECODE_TABLE_LOG: u32 = 12;
const WORKSPACE_WORDS: usize = ((8 << 10) + 512) / 8;

unsafe extern "C" {
    fn HUF_compress4X_repeat(
        dst: *mut u8,
        dst_len: usize,
        src: *const u8,
        src_len: usize,
        max_symbol: c_uint,
        table_log: c_uint,
        workspace: *mut u64,
        workspace_len: usize,
        table: *mut usize,
        repeat: *mut c_int,
        flags: c_int,
    ) -> usize;

    fn HUF_decompress4X_hufOnly_wksp(
        table: *mut u32,
        dst: *mut u8,
        dst_len: usize,
        src: *const u8,
        src_len: usize,
        workspace: *mut u64,
        workspace_len: usize,
        flags: c_int,
    ) -> usize;
}

/// huff0 with four streams and a new table for each piece, on its fastest path for this CPU.
pub struct Huff0 {
    flags: c_int,
    workspace: [u64; WORKSPACE_WORDS],
    encode_table: [usize; 257],
    decode_table: [u32; 1 + (1 << DECODE_TABLE_LOG)],
}

impl Huff0 {
    pub fn new() -> Self {
        let has_bmi2 = Cpu::supported().any(|cpu| cpu != Cpu::Portable);
        let mut decode_table = [0; _];
        decode_table[0] = DECODE_TABLE_LOG * 0x0100_0001;
        Self {
            flags: has_bmi2.into(),
            workspace: [0; _],
            encode_table: [0; _],
            decode_table,
        }
    }
}

impl Coder for Huff0 {
    fn encode(&mut self, piece: &[u8], stored: &mut Vec<u8>) {
        stored.clear();
        stored.reserve(piece.len() + piece.len() / 256 + 256);
        // SAFETY: each buffer comes with its own length, and the table has room for 256 symbols.
        let len = unsafe {
            HUF_compress4X_repeat(
                stored.as_mut_ptr(),
                stored.capacity(),
                piece.as_ptr(),
                piece.len(),
                255,
                TABLE_LOG,
                self.workspace.as_mut_ptr(),
                size_of_val(&self.workspace),
                self.encode_table.as_mut_ptr(),
                &mut 0,
                self.flags,
            )
        };
        // It answers 0 for a piece that doesn't shrink, and a huge number for an error.
        if (1..piece.len()).contains(&len) {
            // SAFETY: it wrote `len` bytes, which is within the capacity.
            unsafe { stored.set_len(len) };
        } else {
            stored.extend_from_slice(piece);
        }
    }

    fn decode(&mut self, stored: &[u8], piece: &mut [u8]) -> Result<()> {
        match *stored {
            _ if stored.len() == piece.len() => piece.copy_from_slice(stored),
            [constant] => piece.fill(constant),
            _ => {
                // SAFETY: each buffer comes with its own length, and the table's first word has its.
                let len = unsafe {
                    HUF_decompress4X_hufOnly_wksp(
                        self.decode_table.as_mut_ptr(),
                        piece.as_mut_ptr(),
                        piece.len(),
                        stored.as_ptr(),
                        stored.len(),
                        self.workspace.as_mut_ptr(),
                        size_of_val(&self.workspace),
                        self.flags,
                    )
                };
                ensure!(len == piece.len(), "huff0 cannot decode its own output");
            }
        }
        Ok(())
    }
}
