//! Dropping things in any order, and with frames in flight.

use std::any::Any;

use bindless_gpu_tests::shaders::tests::renderer::StripPush;
use bindless_gpu_tests::{Gate, Gpu, Random, heap_desc, solid};
use bindless_heap::slot::Texture2D;
use bindless_renderer::*;

use crate::drawing::{QUAD, pipeline, pixels, strip, target};

#[test]
fn what_a_held_frame_uses_outlives_its_drop() {
    let gpu = Gpu::with(RendererDesc::default().heap(heap_desc()).frames_in_flight(8));
    let (target, gate) = (target(&gpu, 1), Gate::new(&gpu));
    let (pipeline, rock) =
        (pipeline(&gpu, |it| it), gpu.create_texture("rock", &solid([9, 8, 7, 6])).unwrap());
    let strips = gpu.create_buffer("strips", &[strip(0.0, 1.0, 0.0, &rock)]).unwrap();
    let index = rock.handle::<Texture2D>().unwrap().index();

    let mut frame = gpu.begin_frame().unwrap();
    gate.hold(&mut frame, 1);
    let push = StripPush { strips: strips.handle() };
    frame.render(&PassDesc::new().color(&target, None)).unwrap().bind(&pipeline).unwrap().draw(
        &push,
        QUAD,
        0..1,
    );
    drop((pipeline, rock, strips));
    frame.submit().unwrap();

    let newcomer = || gpu.create_texture("newcomer", &solid([1; 4])).unwrap();
    let mut newcomers = Vec::new();
    for _ in 0..5 {
        newcomers.extend((0..100).map(|_| newcomer()));
        gpu.begin_frame().unwrap().submit().unwrap();
    }
    let takes_slot = |it: &Texture| it.handle::<Texture2D>().unwrap().index() == index;
    assert!(!newcomers.iter().any(takes_slot));
    assert_eq!(
        gpu.stats().unwrap().retiring,
        4,
        "the pipeline, the image, its view and the buffer"
    );

    gate.open(1);
    assert_eq!(pixels(&gpu, &target), [[9, 8, 7, 6]]);
    assert_eq!(gpu.stats().unwrap().retiring, 0);
    assert!((0..100).map(|_| newcomer()).any(|it| takes_slot(&it)), "the slot is free again");
}

#[test]
fn a_dropped_frame_leaves_no_trace() {
    let gpu = Gpu::new(heap_desc());
    let target = target(&gpu, 1);
    let mut frame = gpu.begin_frame().unwrap();
    drop(frame.render(&PassDesc::new().color(&target, Some([1.0; 4]))).unwrap());
    drop(frame);
    assert_eq!(pixels(&gpu, &target), [[0; 4]]);
}

#[test]
fn everything_may_be_dropped_in_any_order_while_a_frame_runs() {
    for seed in 0..12 {
        let desc = RendererDesc::default().heap(heap_desc()).validation(Validation::Standard);
        let renderer = Renderer::new(&desc.hot_reload("nowhere")).unwrap();
        let (log, target, pipeline) =
            (renderer.validation_log(), target(&renderer, 4096), pipeline(&renderer, |it| it));
        let rock = renderer.create_texture("rock", &solid([1; 4])).unwrap();
        let strips = renderer.create_buffer("strips", &[strip(0.0, 1.0, 0.0, &rock); 200]).unwrap();
        let mut frame = renderer.begin_frame().unwrap();
        let push = StripPush { strips: strips.handle() };
        frame.render(&PassDesc::new().color(&target, None)).unwrap().bind(&pipeline).unwrap().draw(
            &push,
            QUAD,
            0..200,
        );
        frame.submit().unwrap();
        // Their upload and their clear are never submitted.
        let (streamer, unused) = (renderer.create_streamer(64), self::target(&renderer, 1));
        streamer.set_small(streamer.add("late").unwrap(), &solid([2; 4])).unwrap();

        let mut all: Vec<Box<dyn Any>> =
            vec![Box::new(renderer), Box::new(target), Box::new(pipeline)];
        all.extend([
            Box::new(rock) as _,
            Box::new(strips) as _,
            Box::new(streamer) as _,
            Box::new(unused) as _,
        ]);
        let mut random = Random(seed);
        while !all.is_empty() {
            all.swap_remove(random.below(all.len() as u32) as usize);
        }
        assert_eq!(log.errors(), [""; 0], "seed {seed}");
    }
}

#[test]
fn validation_errors_are_heard() {
    let desc = RendererDesc::default().heap(heap_desc()).validation(Validation::Standard);
    let renderer = Renderer::new(&desc).unwrap();
    let (log, buffer) =
        (renderer.validation_log(), renderer.create_zeroed_buffer::<u32>("b", 4).unwrap());
    let frame = renderer.begin_frame().unwrap();
    for value in [1, 2] {
        // SAFETY: the race between the two fills is never submitted.
        unsafe { renderer.device().cmd_fill_buffer(frame.raw(), buffer.raw(), 0, 16, value) };
    }
    assert!(log.errors().concat().contains("WRITE-AFTER-WRITE"), "{:?}", log.errors());
}
