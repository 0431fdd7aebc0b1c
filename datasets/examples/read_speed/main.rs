//! Times the loading of positions against a plain read of the same file, on one thread.
//!
//! It writes a synthetic snapshot in each format that it can, and also times the files that are
//! given as arguments.

mod writers;

use std::error::Error;
use std::fs::{self, File};
use std::hint::black_box;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::time::Instant;

use bosky_datasets::{Kind, ReadOptions, generate, read, write};
use writers::GenericIo;

const POINTS: usize = 4_000_000;
const RANKS: usize = 8;
const REPEATS: usize = 7;

type Outcome<V = ()> = Result<V, Box<dyn Error>>;

fn main() -> Outcome {
    rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build_global()?;
    let (snapshot, folder) = (generate(Kind::Cosmology, POINTS, 0)?, tempfile::tempdir()?);
    println!("{:<22}{:>8}{:>10}{:>10}{:>8}", "file", "MB", "plain ms", "load ms", "ratio");
    for name in ["points.npy", "points.arborx", "gadget.gad", "points.csv"] {
        write(folder.path().join(name), &snapshot)?;
        compare(&folder.path().join(name))?;
    }
    let ranks: Vec<_> = (0..RANKS).map(|i| i * POINTS / RANKS..(i + 1) * POINTS / RANKS).collect();
    let lz4 = |plain: &[u8], item| writers::blosc(plain, item, false);
    let packed = GenericIo { big_endian: false, filter: Some(("BLOSC", &lz4)) };
    let files: [(&str, &dyn Fn() -> Vec<u8>); 5] = [
        ("plain.gio", &|| GenericIo::default().particles(&snapshot, &ranks)),
        ("blosc-lz4.gio", &|| packed.particles(&snapshot, &ranks)),
        ("points.cosmo", &|| writers::cosmo(&snapshot, false, false)),
        ("standard.tipsy", &|| writers::tipsy(&snapshot, [0, POINTS, 0], true, true)),
        ("binary.ply", &|| writers::binary_ply(&snapshot, false)),
    ];
    for (name, bytes) in files {
        let path = folder.path().join(name);
        fs::write(&path, bytes())?;
        compare(&path)?;
        fs::remove_file(path)?;
    }
    std::env::args_os().skip(1).try_for_each(|path| compare(&PathBuf::from(path)))
}

fn compare(path: &Path) -> Outcome {
    let len = fs::metadata(path)?.len() as usize;
    // Into huge pages like the loader's, which is quicker than `fs::read`.
    let read_plainly = || {
        let mut bytes = bosky_core::memory::zeroed::<u8>("bytes", len)?;
        File::open(path)?.read_exact(&mut bytes)?;
        Ok(bytes)
    };
    // In turn, so that both meet the same state of the machine.
    let (mut plain, mut load) = (f64::INFINITY, f64::INFINITY);
    for _ in 0..REPEATS {
        plain = plain.min(milliseconds(read_plainly)?);
        load = load.min(milliseconds(|| Ok(read(path, &ReadOptions::default())?))?);
    }
    let (name, megabytes) =
        (path.file_name().unwrap_or_default().to_string_lossy(), len / 1_000_000);
    println!("{name:<22}{megabytes:>8}{plain:>10.1}{load:>10.1}{:>8.2}", load / plain);
    Ok(())
}

fn milliseconds<V>(work: impl Fn() -> Outcome<V>) -> Outcome<f64> {
    let start = Instant::now();
    let _kept = black_box(work()?);
    Ok(start.elapsed().as_secs_f64() * 1e3)
}
