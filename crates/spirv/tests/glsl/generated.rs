//! Soundness on random programs: an index on which lanes are seen to differ is decorated.

use std::collections::BTreeSet;

use crate::program::Program;
use crate::support::checker::routes;
use crate::support::compile::{Build, compile};
use crate::support::{Random, repaired};

#[test]
fn every_index_that_differs_between_lanes_is_decorated() {
    let seeds =
        std::env::var("BINDLESS_SPIRV_PROGRAMS").map_or(200, |count| count.parse().unwrap());
    let (mut varying_count, mut undecorated_count) = (0, 0);
    for seed in 0..seeds {
        let program = Program::generate(&mut Random(seed));
        let (source, varying) = (program.glsl(), program.varying_probes());
        // The optimiser takes far longer than all the rest.
        let builds = [Build::Oldest, Build::Optimised];
        for &build in &builds[..if seed % 8 == 0 { 2 } else { 1 }] {
            let outcome =
                repaired(&format!("seed {seed}"), &compile("generated.comp", &source, build));
            let routes = routes(&outcome.words);
            let probes = routes.iter().filter(|route| route.set == 0);
            let decorated: BTreeSet<u32> = probes
                .clone()
                .filter(|route| route.is_complete)
                .map(|route| route.binding)
                .collect();
            let missed: Vec<_> = varying.difference(&decorated).collect();
            assert!(
                missed.is_empty(),
                "seed {seed} ({build:?}) misses probes {missed:?} of\n{source}"
            );
            if build != Build::Optimised {
                let needed = outcome.repairs.iter().filter(|repair| repair.needed);
                let needed: String = needed.map(ToString::to_string).collect();
                let excused = varying.iter().find(|probe| !needed.contains(&format!("`P{probe}`")));
                assert_eq!(
                    excused, None,
                    "seed {seed}: the repair counts as not needed in\n{source}"
                );
            }
            varying_count += varying.len() as u64;
            undecorated_count += probes.filter(|route| !route.starts_decorated).count() as u64;
        }
    }
    println!("{varying_count} probes varied, and {undecorated_count} stayed undecorated");
    assert!(varying_count > seeds / 2 && undecorated_count > seeds, "the programs show too little");
}
