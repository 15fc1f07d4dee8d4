//! Which vector instructions may be used. Holding a [`Cpu`] proves that the CPU has them.
//!
//! `HUFFAR_CPU=avx2` or `HUFFAR_CPU=portable` masks the better paths, so that one machine can run
//! them all. Any other value masks nothing.

#![allow(unsafe_code)]

use std::sync::OnceLock;

/// A set of kernels that this CPU can run. All of them write the same bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cpu {
    /// Plain Rust.
    Portable,
    /// 256-bit vectors.
    #[cfg(target_arch = "x86_64")]
    Avx2(Avx2),
    /// 512-bit vectors with byte permutes, compress and expand.
    #[cfg(target_arch = "x86_64")]
    Avx512(Avx512),
    /// 128-bit vectors with table lookups.
    #[cfg(target_arch = "aarch64")]
    Neon(Neon),
}

impl Cpu {
    /// The fastest path that the CPU has and `HUFFAR_CPU` allows.
    pub fn detect() -> Self {
        static BEST: OnceLock<Cpu> = OnceLock::new();
        *BEST.get_or_init(|| Self::best_up_to(&std::env::var("HUFFAR_CPU").unwrap_or_default()))
    }

    fn best_up_to(name: &str) -> Self {
        let named = Self::supported().find(|cpu| cpu.name().eq_ignore_ascii_case(name));
        named.or(Self::supported().last()).unwrap_or(Self::Portable)
    }

    /// Every path that the CPU has, slowest first, whatever `HUFFAR_CPU` says.
    pub fn supported() -> impl Iterator<Item = Self> {
        [
            Some(Self::Portable),
            #[cfg(target_arch = "x86_64")]
            Avx2::detect().map(Self::Avx2),
            #[cfg(target_arch = "x86_64")]
            Avx512::detect().map(Self::Avx512),
            #[cfg(target_arch = "aarch64")]
            Neon::detect().map(Self::Neon),
        ]
        .into_iter()
        .flatten()
    }

    /// The path's name, as `HUFFAR_CPU` takes it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Portable => "portable",
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(_) => "avx2",
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(_) => "avx512",
            #[cfg(target_arch = "aarch64")]
            Self::Neon(_) => "neon",
        }
    }

    /// Calls `work`, compiled once for each path. Only what is inlined into it gains from that, so
    /// mark the closure and its callees `#[inline(always)]`.
    #[inline(always)]
    pub fn run<R>(self, work: impl FnOnce() -> R) -> R {
        match self {
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(cpu) => cpu.run(work),
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(cpu) => cpu.run(work),
            // The compiler may use NEON anywhere, so that path needs no copy of its own.
            _ => work(),
        }
    }

    /// The same, and gives `work` the path as a constant, so that a match on it costs nothing. That
    /// takes a copy for NEON too, which is why [`Self::run`] does not call this.
    #[inline(always)]
    pub fn run_with<R>(self, work: impl FnOnce(Self) -> R) -> R {
        match self {
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(cpu) => cpu.run(
                #[inline(always)]
                || work(Self::Avx2(cpu)),
            ),
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(cpu) => cpu.run(
                #[inline(always)]
                || work(Self::Avx512(cpu)),
            ),
            #[cfg(target_arch = "aarch64")]
            Self::Neon(cpu) => work(Self::Neon(cpu)),
            Self::Portable => work(Self::Portable),
        }
    }
}

impl Default for Cpu {
    fn default() -> Self {
        Self::detect()
    }
}

/// Defines a proof of CPU features from one list, so that what is enabled is what was detected.
macro_rules! feature_proof {
    ($name:ident: $($feature:tt),+) => {
        #[doc = concat!("Proof that the CPU has", $(" `", $feature, "`",)+ ".")]
        #[cfg(target_arch = "x86_64")]
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub struct $name(());

        #[cfg(target_arch = "x86_64")]
        impl $name {
            fn detect() -> Option<Self> {
                ($(std::arch::is_x86_feature_detected!($feature))&&+).then_some(Self(()))
            }

            /// Calls `work`, compiling whatever is inlined into it with these features.
            #[inline(always)]
            pub fn run<R>(self, work: impl FnOnce() -> R) -> R {
                $(#[target_feature(enable = $feature)])+
                fn enabled<R>(work: impl FnOnce() -> R) -> R {
                    work()
                }
                // SAFETY: only `detect` makes a `self`, and it found each of these features.
                unsafe { enabled(work) }
            }
        }
    };
}

feature_proof!(Avx2: "avx2", "bmi1", "bmi2", "lzcnt", "popcnt");
feature_proof!(Avx512: "avx2", "bmi1", "bmi2", "lzcnt", "popcnt", "avx512f", "avx512bw", "avx512cd",
    "avx512dq", "avx512vl", "avx512vbmi", "avx512vbmi2", "avx512vpopcntdq");

/// Proof that the NEON kernels suit the CPU. Every AArch64 has the instructions, but the kernels
/// take lanes to be little-endian.
#[cfg(target_arch = "aarch64")]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Neon(());

#[cfg(target_arch = "aarch64")]
impl Neon {
    fn detect() -> Option<Self> {
        cfg!(target_endian = "little").then_some(Self(()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_masks_the_better_paths() {
        for cpu in Cpu::supported() {
            assert_eq!(Cpu::best_up_to(cpu.name()), cpu);
        }
        assert_eq!(Some(Cpu::best_up_to("")), Cpu::supported().last());
    }

    #[test]
    #[cfg(all(target_arch = "aarch64", target_endian = "little"))]
    fn arm_takes_the_neon_path() {
        assert_eq!(Cpu::best_up_to("").name(), "neon");
    }
}
