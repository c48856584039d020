//! Push constants of any size, at any offset.

use ash::vk::{self, PipelineBindPoint as Point};
use bindless_gpu_tests::shaders::tests::adoption::{EchoPush, UPPER_COMP};
use bindless_gpu_tests::{Driver, Gpu, assert_result, driver, heap_desc};
use bindless_heap::{Backend, Error, Refusal, TableBinding, TableError, slot};
use bindless_renderer::ComputeDesc;

use crate::rig::{Rig, whole};

fn refused_size(bytes: u32) -> Option<u32> {
    match Rig::try_new(heap_desc().push_bytes(bytes), &[]) {
        Ok(_) => None,
        Err(Error::Unsupported { refusals, .. }) => match refusals[0].1 {
            Refusal::PushBytes { asked, available } if asked == bytes => Some(available),
            _ => panic!("{refusals:?}"),
        },
        Err(other) => panic!("{other}"),
    }
}

/// Only SwiftShader is known to have fewer than 256.
fn has_216() -> bool {
    let most = refused_size(1 << 20).unwrap();
    assert_eq!((refused_size(most), refused_size(most + 4)), (None, Some(most)));
    assert!(most >= 256 || matches!(driver(), Driver::SwiftShader | Driver::System));
    most >= 216
}

#[test]
fn bytes_are_pushed_in_parts_up_to_the_size_that_the_engine_chose() {
    if !has_216() {
        return;
    }
    let rig = Rig::new(heap_desc().push_bytes(216));
    let (pipeline, cmd) = (rig.compute("echo", UPPER_COMP.bytes(), None), rig.begin());
    let (words, copies) = (Vec::from_iter(100..153), [0, 1].map(|_| rig.buffer(&[0; 53])));
    // SAFETY: `cmd` is recording, and the pipeline is the heap's.
    unsafe {
        let push = |offset, words: &[u32]| rig.push_bytes(cmd, offset, bytemuck::cast_slice(words));
        rig.device().cmd_bind_pipeline(cmd, Point::COMPUTE, pipeline);
        push(4, &words).unwrap();
        for copy in copies {
            rig.push(cmd, &rig.add::<slot::Buffer>(whole(copy)).shader());
            rig.device().cmd_dispatch(cmd, 1, 1, 1);
            push(208, &[7, 8]).and(push(216, &[])).unwrap();
            for (offset, size) in [(212, 8), (2, 4), (0, 6), (u32::MAX - 3, 8)] {
                let refused = Error::BadPush { offset, size, available: 216 };
                assert_eq!(rig.push_bytes(cmd, offset, &vec![0; size]), Err(refused));
            }
        }
    }
    rig.finish(cmd);
    assert_result!(rig.words(copies[0]), words);
    assert_result!(rig.words(copies[1]), [&words[..51], &[7, 8]].concat());
}

#[test]
fn the_renderers_pipelines_follow_the_heaps_size() {
    let (desc, small) = (ComputeDesc::<EchoPush>::new(UPPER_COMP), Gpu::new(heap_desc()));
    // SAFETY: the shader writes only through its handle.
    let build = |gpu: &Gpu| unsafe { gpu.create_compute_pipeline("echo", &desc) };
    let refused = Error::PushTooLarge { pipeline: "echo".into(), needed: 216, available: 128 };
    assert_eq!(build(&small).unwrap_err().to_string(), refused.to_string());
    if has_216() {
        let gpu = Gpu::new(heap_desc().push_bytes(216));
        let (echo, copy) =
            (build(&gpu).unwrap(), gpu.create_zeroed_buffer::<u32>("copy", 53).unwrap());
        let push = EchoPush { copy: copy.handle(), words: std::array::from_fn(|at| 3 * at as u32) };
        let mut frame = gpu.begin_frame().unwrap();
        frame.compute(&echo).unwrap().dispatch(&push, [1; 3]).unwrap();
        frame.submit().unwrap();
        assert_result!(gpu.read_buffer(&copy).unwrap(), push.words);
    }
}

#[test]
fn only_descriptor_heaps_need_push_bytes_for_tables() {
    let most = refused_size(1 << 20).unwrap();
    let rig = Rig::new(heap_desc().push_bytes(most));
    let table =
        rig.try_layout(&[TableBinding::new(0, vk::DescriptorType::STORAGE_BUFFER)]).unwrap();
    match (rig.backend(), rig.create_pipeline_layout(&[table])) {
        (
            Backend::Heap,
            Err(Error::Table(TableError::NoPushRoom { push_bytes, available, .. })),
        ) => {
            assert_eq!([push_bytes, available], [most; 2]);
        }
        (backend, layout) => assert!(backend != Backend::Heap && layout.is_ok(), "{layout:?}"),
    }
}
