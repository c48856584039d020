//! CPU costs of the heap and the renderer, beside hand-written Vulkan and wgpu.
//! `docs/performance.md` gives the method.

mod allocator;
mod cases;
mod chart;
mod child;
mod peers;
mod report;
mod stage;
mod timing;

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use bindless_examples::{Result, executes};
use bindless_heap::HeapDesc;
use bindless_renderer::{Renderer, RendererDesc};

use cases::{CASES, Case, RENDERING_KEY};
use report::Outcome;

const USAGE: &str = "\
Usage: cargo xtask bench [--driver D] [--backend B] [--json FILE] [--chart FILE.svg] [--only KEY]...

  --backend B       run only on buffer, set or heap
  --json FILE       write each key's figure, as one flat object
  --chart FILE.svg  draw the figures against their targets
  --only KEY        run only this key; may be repeated
  --check           only check each side's pixels, and time nothing";

fn choose(keys: &[String]) -> Result<Vec<&'static Case>> {
    if let Some(unknown) = keys.iter().find(|key| CASES.iter().all(|case| case.key != *key)) {
        let known: Vec<_> = CASES.iter().map(|case| case.key).collect();
        return Err(format!("no key `{unknown}`. The keys are: {}", known.join(", ")).into());
    }
    Ok(CASES.iter().filter(|it| keys.is_empty() || keys.iter().any(|key| key == it.key)).collect())
}

/// Fails before the measurements rather than after them, and keeps what the file holds.
fn check_writable(path: &Path) -> Result {
    match std::fs::File::options().append(true).create(true).open(path) {
        Ok(_) => Ok(()),
        Err(error) => Err(format!("cannot write {}: {error}", path.display()).into()),
    }
}

fn run() -> Result {
    let mut args = pico_args::Arguments::from_env();
    if args.contains(["-h", "--help"]) {
        println!("{USAGE}");
        return Ok(());
    }
    let check = args.contains(child::CHECK);
    if check {
        timing::sample_once();
    }
    if let Some(backend) = args.opt_value_from_str::<_, String>(child::OPTION)? {
        return child::serve(choose(&[args.free_from_str()?])?[0], &backend);
    }
    let path = |text: &std::ffi::OsStr| Ok::<_, String>(PathBuf::from(text));
    let json = args.opt_value_from_os_str("--json", path)?;
    let chart = args.opt_value_from_os_str("--chart", path)?;
    let only = args.opt_value_from_fn("--backend", child::backend_named)?;
    let mut cases = choose(&args.values_from_str("--only")?)?;
    if let Some(extra) = args.finish().first() {
        return Err(format!("unexpected argument `{}`\n{USAGE}", extra.display()).into());
    }
    json.iter().chain(&chart).try_for_each(|path| check_writable(path))?;

    let device = Renderer::new(&RendererDesc::default())?.heap().info().device;
    let runs = |&backend: &_| {
        Renderer::new(&RendererDesc::default().heap(HeapDesc::default().backend(backend))).is_ok()
    };
    let chosen = child::BACKENDS.into_iter().filter(|it| only.is_none_or(|only| only == *it));
    let backends: Vec<_> = chosen.filter(runs).collect();
    cases.retain(|case| backends.iter().any(|it| case.on(*it).is_some()));
    if cases.is_empty() && !check {
        return Err(format!("{device} runs none of those keys on that backend").into());
    }
    if !executes()
        && let Some(at) = cases.iter().position(|it| it.key == RENDERING_KEY)
    {
        eprintln!("{RENDERING_KEY} is left out: it times rendering, which this driver does not do");
        cases.remove(at);
    }
    let mut outcomes = Vec::new();
    for (number, case) in (1..).zip(&cases) {
        eprintln!("[{number}/{}] {}", cases.len(), case.key);
        let mut readings = Vec::new();
        for &backend in backends.iter().filter(|it| case.on(**it).is_some()) {
            let measured = child::measure(case, backend, check);
            readings
                .push((backend, measured.map_err(|e| format!("{}, {backend}: {e}", case.key))?));
        }
        outcomes.push(Outcome { case, readings });
    }
    if check {
        return Ok(());
    }
    let device = if executes() { device } else { format!("a shim for {}", device.trim()) };
    println!("CPU costs on {device}, with {} cores.\n", std::thread::available_parallelism()?);
    print!("{}", report::markdown(&outcomes, &backends));
    if let Some(path) = json {
        std::fs::write(path, report::json(&outcomes)?)?;
    }
    if let Some(path) = chart {
        std::fs::write(path, chart::svg(&outcomes, &device))?;
    }
    Ok(())
}

fn main() -> ExitCode {
    match run() {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("bench: error: {error}");
            ExitCode::FAILURE
        }
    }
}
