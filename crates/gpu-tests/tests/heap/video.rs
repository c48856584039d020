//! A table with Y'CbCr samplers, each of which may take several descriptors.

use ash::vk::DescriptorType as Type;
use bindless_gpu_tests::shaders::tests::tables::VIDEO_COMP;
use bindless_gpu_tests::{Driver, driver, heap_desc};
use bindless_heap::{TableBinding, TableWrite};

use crate::rig::{Extra, Rig, texel};

#[test]
fn every_plane_of_a_video_is_read_through_a_table() {
    let Some(rig) = Rig::having(heap_desc(), &[Extra::Ycbcr]) else { return };
    let [(first, one), (second, other)] = [[10, 20, 30], [40, 50, 60]].map(|it| rig.video(it));
    let video =
        TableBinding::new(0, Type::COMBINED_IMAGE_SAMPLER).immutable_samplers(&[one, other]);
    let table =
        rig.try_layout(&[video, TableBinding::new(1, Type::COMBINED_IMAGE_SAMPLER)]).unwrap();
    let layout = rig.create_pipeline_layout(&[table]).unwrap();
    let plain = rig.raw_sampler(rig.samplers()[0]).unwrap();
    let after = TableWrite::combined(1, rig.texture(7), plain);
    let table =
        rig.table(table, &[after, TableWrite::image(0, second).at(1), TableWrite::image(0, first)]);

    let (cmd, pipeline) = (rig.begin(), rig.compute("video", VIDEO_COMP.bytes(), Some(layout)));
    rig.select(cmd, layout, 1, table, &[]).unwrap();
    let results = rig.dispatch(cmd, pipeline, 0, &[[0; 4]]);
    rig.finish(cmd);
    if driver() != Driver::Shimmed {
        let [first, second] = [[10, 20, 30, 255], [40, 50, 60, 255]].map(u32::from_le_bytes);
        assert_eq!(rig.results(results), [[first, second, texel(7, 0), 0]]);
    }
}
