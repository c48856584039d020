//! Feeds damaged modules to the pass, and saves any on which it panics or is slow.
//!
//! Usage: `fuzz SECONDS SEED [FOLDER]`. The test cases are the corpus, with any `.spv` in FOLDER.

#[path = "../tests/support/mod.rs"]
mod support;

use std::process::ExitCode;
use std::time::{Duration, Instant};

use bindless_spirv::{Options, repair, words_from_bytes};
use support::compile::{compile, shapes};
use support::mutate::{exercise, mutate};

const TOO_SLOW: Duration = Duration::from_secs(10);
const MAX_FAILURES: u32 = 10;

fn main() -> Result<ExitCode, Box<dyn std::error::Error>> {
    let args: Vec<String> = std::env::args().skip(1).collect();
    let [seconds, seed, folders @ ..] = &args[..] else {
        return Err("usage: fuzz SECONDS SEED [FOLDER]".into());
    };
    let mut own: Vec<_> = support::assembly_cases().into_iter().map(|(_, words)| words).collect();
    own.extend(shapes().iter().map(|(name, source, build)| compile(name, source, *build)));
    let mut corpus = own.clone();
    for folder in folders {
        for entry in std::fs::read_dir(folder)? {
            let words = words_from_bytes(&std::fs::read(entry?.path())?).ok();
            corpus.extend(words.filter(|words| repair(words, &Options::default()).is_ok()));
        }
    }

    let mut random = support::Random(seed.parse()?);
    let end = Instant::now() + Duration::from_secs(seconds.parse()?);
    let (mut runs, mut accepted, mut failures) = (0u64, 0u64, 0);
    while Instant::now() < end && failures < MAX_FAILURES {
        let pool = if runs % 4 == 0 { &corpus } else { &own };
        let mut words = pool[random.below(pool.len())].clone();
        // Damage piles up on mutants that are still accepted.
        for _ in 0..32 {
            let mutant = mutate(&words, &mut random);
            let start = Instant::now();
            let result = std::panic::catch_unwind(|| exercise(&mutant));
            if result.is_err() || start.elapsed() > TOO_SLOW {
                let path = std::env::temp_dir().join(format!("fuzz-{seed}-{failures}.spv"));
                std::fs::write(&path, support::bytes(&mutant))?;
                eprintln!("saved {}", path.display());
                failures += 1;
                break;
            }
            if result.is_ok_and(|accepted| accepted) {
                accepted += 1;
                words = mutant;
            }
        }
        runs += 1;
    }
    println!(
        "{} modules, {} mutants, {accepted} analysed, {failures} failures",
        corpus.len(),
        runs * 32
    );
    Ok(if failures == 0 { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}
