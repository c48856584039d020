//! Shaders that use the accessors beside the same ones written by hand, on one GPU's driver.
//! `docs/performance.md` gives the method.

mod measure;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use bindless_gpu_tests::rig::Code;
use bindless_heap::{Backend, HeapDesc};
use measure::{Compiler, Cost};

const USAGE: &str = "\
Usage: cargo xtask bench --shaders [--driver D] [--each] [--from DIR] [--assembly NAME]

  --each           also print every shader's instructions, registers and spills
  --from DIR       measure the NAME.ours.STAGE.spv and NAME.hand.STAGE.spv files there
  --assembly NAME  print what the driver makes of one pair, in each mode
  --check          leave out the times, and fail if a ratio of instructions passes its target";

/// Each mode's name, and the most instructions that it may take over hand-written code.
const MODES: [(&str, f64); 3] = [("default", 1.35), ("no guards", 1.10), ("checked", 6.0)];

/// The most instructions on descriptor heaps, over those on a descriptor buffer.
const ON_HEAPS: f64 = 1.06;

/// The shaders of one pipeline, in the order of their stages.
type Files = Vec<(String, Vec<u8>)>;

/// Ours, and the hand-written one.
type Pair = [Files; 2];

/// Our side is in `folders[0]`, and the hand-written one in `folders[1]`.
fn read_pairs(folders: [&Path; 2]) -> Result<BTreeMap<String, Pair>, String> {
    let mut pairs = BTreeMap::<String, Pair>::new();
    for (at, (folder, wanted)) in folders.into_iter().zip(["ours", "hand"]).enumerate() {
        let unreadable = |error| format!("cannot read {}: {error}", folder.display());
        for entry in std::fs::read_dir(folder).map_err(unreadable)? {
            let path = entry.map_err(unreadable)?.path();
            let file = path.file_name().unwrap_or_default().to_string_lossy();
            if let [name, side, stage, .., "spv"] = file.split('.').collect::<Vec<_>>()[..]
                && side == wanted
            {
                let files = &mut pairs.entry(name.into()).or_default()[at];
                files.push((format!("{name}.{stage}"), std::fs::read(&path).map_err(unreadable)?));
                files.sort_by(|a, b| b.0.cmp(&a.0));
            }
        }
    }
    for (name, pair) in &pairs {
        let [ours, hand] = pair
            .each_ref()
            .map(|files| files.iter().map(|it| &it.0[name.len()..]).collect::<String>());
        if ours != hand || ![".comp", ".vert.frag"].contains(&&*ours) {
            return Err(format!("`{name}` needs a .comp, or a .vert and a .frag, on both sides"));
        }
    }
    if pairs.is_empty() {
        return Err(format!("{} has no pairs\n{USAGE}", folders[0].display()));
    }
    Ok(pairs)
}

fn code(files: &Files) -> Vec<Code<'_>> {
    files.iter().map(|(name, spirv)| (&**name, &spirv[..])).collect()
}

fn geometric_mean(ratios: impl Iterator<Item = f64>) -> f64 {
    let logarithms: Vec<_> = ratios.map(f64::ln).collect();
    (logarithms.iter().sum::<f64>() / logarithms.len() as f64).exp()
}

struct Row {
    name: String,
    hand: Cost,
    /// By mode.
    ours: [Cost; 3],
}

fn print_each(rows: &[Row]) {
    eprintln!("{:16}{:>14}{:>20}{:>20}{:>20}", "", "by hand", MODES[0].0, MODES[1].0, MODES[2].0);
    for Row { name, hand, ours } in rows {
        let counts = |it: &Cost| format!("{} {}r {}s", it.instructions, it.registers, it.spills);
        let cell =
            |it: &Cost| format!("{:>14} {:5.2}", counts(it), it.instructions / hand.instructions);
        eprintln!("{name:16}{:>14}{}", counts(hand), ours.each_ref().map(cell).concat());
    }
}

/// Our default shaders' instructions on one backend over the other's, where the driver has both.
fn heaps_over_buffer(pairs: &BTreeMap<String, Pair>) -> Option<f64> {
    let has_heaps =
        Compiler::new(HeapDesc::default().allow_heap_backend(true)).backend() == Backend::Heap;
    has_heaps.then(|| {
        let [heap, buffer] = [Backend::Heap, Backend::Buffer].map(|backend| {
            let compiler = Compiler::new(HeapDesc::default().backend(backend));
            let costs = pairs.values().flat_map(|[ours, _]| compiler.costs(&code(ours)));
            geometric_mean(costs.map(|it| it.instructions))
        });
        heap / buffer
    })
}

fn run() -> Result<(), String> {
    let mut args = pico_args::Arguments::from_env();
    let (each, check) = (args.contains("--each"), args.contains("--check"));
    let mut value = |name| args.opt_value_from_str::<_, String>(name).map_err(|it| it.to_string());
    let (folder, listed) = (value("--from")?.map(PathBuf::from), value("--assembly")?);
    if !args.finish().is_empty() {
        return Err(USAGE.into());
    }
    let own = Path::new(concat!(env!("CARGO_MANIFEST_DIR"), "/../../assets/shaders/cost"));
    let languages = match &folder {
        Some(folder) => vec![("", read_pairs([folder; 2].map(PathBuf::as_path))?)],
        None => vec![
            ("GLSL", read_pairs([own, own])?),
            ("Slang", read_pairs([&own.join("slang"), own])?),
        ],
    };
    let heap = HeapDesc::default;
    let modes = [heap(), heap().guards(false), heap().checked(true)].map(Compiler::new);
    let outcomes: Vec<_> = languages
        .iter()
        .map(|(language, pairs)| report(language, pairs, &modes, listed.as_deref(), [each, check]))
        .collect();
    outcomes.into_iter().collect()
}

fn report(
    language: &str,
    pairs: &BTreeMap<String, Pair>,
    modes: &[Compiler; 3],
    listed: Option<&str>,
    [each, check]: [bool; 2],
) -> Result<(), String> {
    if let Some(name) = listed {
        let [ours, hand] = pairs.get(name).ok_or(format!("there is no pair `{name}`"))?;
        eprintln!("By hand: {}", modes[0].listing(&code(hand)));
        MODES.iter().zip(modes).for_each(|((mode, _), it)| {
            eprintln!("Ours in {language}, {mode}: {}", it.listing(&code(ours)))
        });
        return Ok(());
    }

    let mut rows = Vec::new();
    for [ours, hand] in pairs.values() {
        let (by_mode, by_hand) =
            (modes.each_ref().map(|it| it.costs(&code(ours))), modes[0].costs(&code(hand)));
        for (at, (name, _)) in ours.iter().enumerate() {
            rows.push(Row {
                name: name.clone(),
                hand: by_hand[at],
                ours: by_mode.each_ref().map(|it| it[at]),
            });
        }
    }
    if each {
        print_each(&rows);
    }
    let ratios = |of: fn(&Cost) -> f64| {
        [0, 1, 2]
            .map(|mode| geometric_mean(rows.iter().map(|row| of(&row.ours[mode]) / of(&row.hand))))
    };
    let three = |values: [f64; 3]| values.map(|value| format!("{value:.2}")).join(" / ");
    let instructions = ratios(|it| it.instructions);
    let spills =
        [0, 1, 2].map(|mode| rows.iter().map(|row| row.ours[mode].spills).sum::<f64>().to_string());
    let shaders = || pairs.values().flat_map(|[ours, hand]| ours.iter().zip(hand));
    let size =
        geometric_mean(shaders().map(|(ours, hand)| ours.1.len() as f64 / hand.1.len() as f64));
    let time = |mode: &Compiler| {
        let ratio = |[ours, hand]: &Pair| mode.seconds(&code(ours)) / modes[0].seconds(&code(hand));
        geometric_mean(pairs.values().map(ratio))
    };
    let [default, bare, checked] = instructions;
    let times = if check { String::new() } else { three(modes.each_ref().map(time)) };
    let (registers, spills) = (three(ratios(|it| it.registers)), spills.join(" / "));
    let on_heaps = heaps_over_buffer(pairs);
    let heaps = on_heaps.map(|ratio| format!("{ratio:.2}")).unwrap_or_default();
    println!(
        "{language} | {default:.2} | {bare:.2} | {checked:.2} | {registers} | {spills} | {times} | {size:.1} | {heaps}"
    );
    if let Some(ratio) = on_heaps.filter(|ratio| check && *ratio > ON_HEAPS) {
        return Err(format!("heap: {ratio:.3} times buffer's instructions is past {ON_HEAPS}"));
    }

    let missed =
        MODES.iter().zip(instructions).find(|((_, target), ratio)| check && ratio > target);
    missed.map_or(Ok(()), |((mode, target), ratio)| {
        print_each(&rows);
        Err(format!(
            "{language} {mode}: {ratio:.3} times the hand-written instructions is past the target of {target}"
        ))
    })
}

fn main() -> ExitCode {
    run().map_or_else(
        |error| {
            eprintln!("shader-cost: {error}");
            ExitCode::FAILURE
        },
        |()| ExitCode::SUCCESS,
    )
}
