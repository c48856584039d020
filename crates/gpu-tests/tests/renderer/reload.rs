//! Hot reload.

use std::time::{Duration, Instant};

use bindless_gpu_tests::shaders::tests::renderer::{NumberPush, ONE_COMP, TWO_COMP};
use bindless_gpu_tests::{Gpu, heap_desc, scratch};
use bindless_renderer::{ComputeDesc, RendererDesc};

#[test]
fn a_new_file_is_taken_up_and_a_broken_one_is_not() {
    let folder = scratch("reload");
    let file = folder.join(ONE_COMP.name());
    std::fs::create_dir_all(file.parent().unwrap()).unwrap();
    let gpu = Gpu::with(RendererDesc::default().heap(heap_desc()).hot_reload(&folder));
    let numbers = gpu.create_zeroed_buffer::<u32>("numbers", 1).unwrap();
    // SAFETY: both versions write one number through a live handle.
    let pipeline =
        unsafe { gpu.create_compute_pipeline("number", &ComputeDesc::new(ONE_COMP)) }.unwrap();
    let run = || {
        let mut frame = gpu.begin_frame().unwrap();
        let push = NumberPush { numbers: numbers.handle() };
        frame.compute(&pipeline).unwrap().dispatch(&push, [1; 3]).unwrap();
        frame.submit().unwrap();
        gpu.read_buffer(&numbers).unwrap()[0]
    };
    let becomes = |wanted, within| {
        let started = Instant::now();
        std::iter::repeat_with(run)
            .take_while(|_| started.elapsed() < within)
            .any(|it| it == wanted)
    };
    assert_eq!(run(), 1);

    std::fs::write(&file, TWO_COMP.bytes()).unwrap();
    assert!(becomes(2, Duration::from_secs(60)));
    std::fs::write(&file, &ONE_COMP.bytes()[..ONE_COMP.bytes().len() / 8 * 4]).unwrap();
    assert!(!becomes(1, Duration::from_millis(600)));
    assert_eq!(run(), 2);
    std::fs::write(&file, ONE_COMP.bytes()).unwrap();
    assert!(becomes(1, Duration::from_secs(60)));
}
