//! Tables on several threads and bind points.

use ash::vk::{
    self, DescriptorType as Type, PipelineBindPoint as Point, ShaderStageFlags as Stage,
};
use bindless_gpu_tests::shaders::tests::adoption::TINTED_FRAG;
use bindless_gpu_tests::shaders::tests::heap::{STAGES_VERT, StagesPush};
use bindless_gpu_tests::shaders::tests::tables::BUFFERS_COMP;
use bindless_gpu_tests::{assert_result, code, heap_desc};
use bindless_heap::{TableBinding, TableLayout, TableWrite};

use crate::rig::{MAGENTA, Rig, to_words};

/// Of `buffers.comp`, which doubles the first and passes the others on.
fn layout(rig: &Rig, stages: Stage) -> TableLayout {
    let tails = TableBinding::new(3, Type::STORAGE_BUFFER).count(2);
    rig.try_layout(&[TableBinding::new(0, Type::UNIFORM_BUFFER), tails].map(|it| it.stages(stages)))
        .unwrap()
}

fn writes(rig: &Rig, words: [u32; 3]) -> [TableWrite<'static>; 3] {
    let [head, first, second] = words
        .map(|word| rig.constants_buffer().slice(rig.constants(&[word; 4]).unwrap().into(), 16));
    [TableWrite::buffer(0, head), TableWrite::buffer(3, first), TableWrite::buffer(3, second).at(1)]
}

#[test]
fn threads_write_and_bind_tables_of_one_layout_at_once() {
    let rig = Rig::new(heap_desc());
    let (table, start) = (layout(&rig, Stage::COMPUTE), std::sync::Barrier::new(4));
    let layout = rig.create_pipeline_layout(&[table]).unwrap();
    let pipeline = rig.compute("tables", BUFFERS_COMP.bytes(), Some(layout));
    let record = |thread: u32| {
        let cmd = rig.begin();
        start.wait();
        let each = (0..40).map(|draw| {
            let table = rig.allocate_frame_table(table).unwrap();
            rig.write(table, &writes(&rig, [thread, draw, 7])).unwrap();
            rig.select(cmd, layout, 1, table, &[]).unwrap();
            (rig.dispatch(cmd, pipeline, 0, &[[0; 4]]), [2 * thread, draw, 7, MAGENTA])
        });
        (cmd, Vec::from_iter(each))
    };
    let recorded = std::thread::scope(|scope| {
        [0, 1, 2, 3].map(|thread| scope.spawn(move || record(thread))).map(|it| it.join().unwrap())
    });
    for (cmd, results) in recorded {
        rig.engine().submit_and_wait(cmd).unwrap();
        results.into_iter().for_each(|(got, wanted)| assert_result!(rig.words(got), wanted));
    }
}

#[test]
fn each_bind_point_keeps_its_own_table() {
    let rig = Rig::new(heap_desc());
    // With descriptor buffers, lavapipe binds a set to all its stages, whatever the bind point.
    let [(drawn, for_draws), (computed, layout)] =
        [(Stage::FRAGMENT, [0x0102_0304, 0, 0]), (Stage::COMPUTE, [1, 5, 6])].map(
            |(stage, words)| {
                let table = layout(&rig, stage);
                (
                    rig.table(table, &writes(&rig, words)),
                    rig.create_pipeline_layout(&[table]).unwrap(),
                )
            },
        );
    let (target, code) = (rig.render_target(), code![STAGES_VERT, TINTED_FRAG]);
    let pass = rig.engine().pass(target).unwrap();
    let compute = rig.compute("tables", BUFFERS_COMP.bytes(), Some(layout));
    let graphics = rig.graphics("tinted", pass, &code, |info| info.layout = for_draws.raw());
    let cmd = rig.begin();
    // SAFETY: `cmd` is recording, and the pipeline was built for this pass and layout.
    let results = unsafe {
        rig.bind_table(cmd, Point::GRAPHICS, for_draws, 1, drawn, &[]).unwrap();
        rig.select(cmd, layout, 1, computed, &[]).unwrap();
        let results = rig.dispatch(cmd, compute, 0, &[[0; 4]]);
        rig.engine().begin_pass(cmd, pass, [0.0; 4], vk::SubpassContents::INLINE);
        rig.device().cmd_bind_pipeline(cmd, Point::GRAPHICS, graphics);
        rig.push(cmd, &StagesPush::default());
        rig.device().cmd_draw(cmd, 3, 1, 0, 0);
        rig.device().cmd_end_render_pass(cmd);
        results
    };
    rig.finish(cmd);
    assert_result!(rig.words(results), [2, 5, 6, MAGENTA]);
    assert_result!(to_words(&rig.engine().read_image(target).unwrap()), [0x0102_0304; 16]);
}
