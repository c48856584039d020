//! Tables with Y'CbCr samplers, each of which may take several descriptors.

use ash::vk::DescriptorType as Type;
use bindless_gpu_tests::shaders::tests::tables::{ONE_VIDEO_COMP, VIDEO_COMP};
use bindless_gpu_tests::{assert_result, heap_desc};
use bindless_heap::{Backend, Error, TableBinding, TableError, TableWrite, slot};

use crate::rig::{Extra, Rig, texel};

#[test]
fn every_plane_of_a_video_is_read_through_a_table() {
    let Some(rig) = Rig::having(heap_desc(), &[Extra::Ycbcr]) else { return };
    let [(first, one), (second, other)] = [[10, 20, 30], [40, 50, 60]].map(|it| rig.video(it));
    let after =
        TableWrite::combined(1, rig.texture(7), rig.raw_sampler(rig.samplers()[0]).unwrap());
    let combined = |number| TableBinding::new(number, Type::COMBINED_IMAGE_SAMPLER);
    let read = |samplers: &[_], spirv, writes: &[_]| {
        let table = rig.try_layout(&[combined(0).immutable_samplers(samplers), combined(1)])?;
        let layout = rig.create_pipeline_layout(&[table])?;
        let (cmd, pipeline) = (rig.begin(), rig.compute("video", spirv, Some(layout)));
        rig.select(cmd, layout, 1, rig.table(table, writes), &[])?;
        let results = rig.dispatch(cmd, pipeline, 0, &[[0; 4]]);
        rig.finish(cmd);
        Ok(rig.results(results)[0])
    };
    let [near, far] = [[10, 20, 30, 255], [40, 50, 60, 255]].map(u32::from_le_bytes);
    let alone = read(&[one], ONE_VIDEO_COMP.bytes(), &[after, TableWrite::image(0, first)]);
    assert_result!(alone.unwrap(), [near, 0, texel(7, 0), 0]);

    let writes = [after, TableWrite::image(0, second).at(1), TableWrite::image(0, first)];
    match (rig.backend(), read(&[one, other], VIDEO_COMP.bytes(), &writes)) {
        (Backend::Heap, refused) => {
            assert!(matches!(
                refused,
                Err(Error::Table(TableError::BadBinding { binding: 0, .. }))
            ));
            // Anywhere else there is room for one plane.
            // SAFETY: the engine keeps the view.
            let slot = unsafe { rig.register::<slot::Texture2D>(first) };
            let table = rig.try_layout(&[TableBinding::new(0, Type::SAMPLED_IMAGE)]).unwrap();
            // SAFETY: as above.
            let written =
                unsafe { rig.write_table(rig.table(table, &[]), &[TableWrite::image(0, first)]) };
            for refused in [slot.map(drop), written] {
                assert!(matches!(refused, Err(Error::BadSampler { .. })), "{refused:?}");
            }
        }
        (_, both) => assert_result!(both.unwrap(), [near, far, texel(7, 0), 0]),
    }
}
