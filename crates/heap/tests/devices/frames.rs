//! When freed slots and constants return.

use bindless_heap::{DescriptorKind as Kind, Error, slot};

use crate::engine::*;
use crate::mock::{Gpu, profiles};

#[test]
fn a_frame_completes_when_every_queue_has_finished_it_and_all_before() {
    for backend in BOTH {
        on_invented(backend, |gpu, heap| {
            let (graphics, compute) = (1, 2);
            let signal = |timeline, value| _ = gpu.state().timelines.insert(timeline, value);
            [graphics, compute].into_iter().for_each(|timeline| signal(timeline, 0));
            let frames = [&[(graphics, 10), (compute, 5)][..], &[(graphics, 20)], &[(compute, 6)]];
            let mut indices = Vec::new();
            for (n, points) in (1..).zip(frames) {
                let handle = register::<slot::Texture2D>(heap, view(n)).unwrap();
                heap.free(handle).unwrap();
                indices.push(handle.index());
                assert_eq!(end_frame_on(heap, points), Ok(n));
            }
            for (timeline, value, completed) in
                [(graphics, 20, 0), (compute, 4, 0), (compute, 5, 2), (compute, 6, 3)]
            {
                signal(timeline, value);
                assert_eq!(heap.poll(), Ok(completed));
                assert_eq!(used(heap, Kind::SampledImage), (0, 3 - completed as u32));
                for (n, index) in (1..).zip(&indices) {
                    assert_eq!(holds(gpu, 0, 1, *index, texture_content(n)), n > completed);
                }
            }
            // The engine may now destroy its semaphores.
            gpu.state().timelines.clear();
            assert_eq!(heap.poll(), Ok(3));
        });
    }
}

#[test]
fn polling_never_completes_a_frame_that_only_the_engine_can_vouch_for() {
    on_invented(BOTH[0], |gpu, heap| {
        gpu.state().timelines.insert(1, 7);
        let fenced = heap.end_frame();
        assert_eq!(end_frame_on(heap, &[(1, 7)]), Ok(2));
        assert_eq!(heap.completed_frame(), 0);
        assert_eq!(complete(heap, 3), Err(Error::FrameNotEnded { frame: 3, current: 3 }));
        complete(heap, fenced).unwrap();
        assert_eq!(heap.poll(), Ok(2));
        complete(heap, fenced).unwrap();
        assert_eq!(heap.completed_frame(), 2, "a late report does not turn time back");
    });
}

#[test]
fn dead_and_foreign_handles_are_named() {
    on_invented(BOTH[0], |_, heap| {
        let (kind, mut handles) = (Kind::SampledImage, Vec::new());
        batch::<slot::Texture2D>(heap, &views(0..6), &mut handles).unwrap();
        let (old, index) = (handles[2], handles[2].index());
        heap.free(old).unwrap();
        assert_eq!(heap.free(old), Err(Error::AlreadyFreed { kind, index }));
        let full = Error::Full { kind, requested: 1, capacity: 6, live: 5, pending: 1 };
        assert_eq!(register::<slot::Texture2D>(heap, view(9)), Err(full));
        finish_frame(heap);
        let new = register::<slot::Texture2D>(heap, view(9)).unwrap();
        assert!(new.index() == index && new.shader() != old.shader());
        assert_eq!(heap.free(old), Err(Error::StaleHandle { kind, index }));
        on_invented(BOTH[0], |_, other| {
            assert_eq!(other.free(new), Err(Error::WrongHeap { what: "handle" }));
        });
        assert_eq!(heap.check(new), Ok(()));
    });
}

#[test]
fn constants_are_aligned_and_kept_while_their_frame_is_in_flight() {
    let profile = profiles::named("NVIDIA Pascal");
    let (desc, gpu) = (small(&profile, BOTH[1]).constant_bytes(1024), Gpu::new(profile));
    let heap = gpu.heap(&desc).unwrap();
    assert_eq!((heap.constants(&[1u8; 257]), heap.constants(&[2u8; 4])), (Ok(0), Ok(512)));
    let frame = heap.end_frame();
    let full = Error::ConstantsFull { requested: 300, capacity: 1024, in_flight: 768 };
    assert_eq!(heap.constants(&[3u8; 300]), Err(full));
    {
        let state = gpu.state();
        let raw = state.find(|it| matches!(it, crate::mock::Object::Buffer(it) if it.size == 1024));
        let bytes = state.memory(state.buffer(raw).memory).seen_by_device();
        assert_eq!((&bytes[..257], &bytes[512..516]), (&[1; 257][..], &[2; 4][..]));
    }
    complete(&heap, frame).unwrap();
    assert_eq!(heap.constants(&[3u8; 300]), Ok(0));
}
