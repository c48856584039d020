//! Tables, dynamic offsets and push descriptors.

use ash::vk::{self, DescriptorType as Type, PipelineBindPoint as Point};
use bindless_gpu_tests::shaders::tests::heap::{ProbePush, STAGES_VERT, StagesPush};
use bindless_gpu_tests::shaders::tests::tables::{ATTACHMENT_FRAG, BUFFERS_COMP, EVERY_TYPE_COMP};
use bindless_gpu_tests::{code, heap_desc};
use bindless_heap::{
    BufferRange, Error, PipelineLayout, Table, TableBinding, TableError, TableLayout, TableWrite,
};

use crate::engine::{Buffer, ImageSpec};
use crate::frames::Gate;
use crate::images::storage_image;
use crate::rig::{RGBA, Rig, described, lanes_of, on_lavapipe, texel, whole};
use crate::stages::color_of;

/// `buffers.comp`, whose result is the sum of its head's first and last words, the first word of
/// each tail, and a texel from the heap.
pub(crate) struct Buffers<'r> {
    rig: &'r Rig,
    pub(crate) table: TableLayout,
    pub(crate) layout: PipelineLayout,
    pipeline: vk::Pipeline,
    lane: [u32; 4],
    /// 64 rows of 256 bytes, whose words are all the row's number.
    pub(crate) rows: BufferRange,
}

pub(crate) fn bindings(head: Type, tails: Type) -> [TableBinding; 2] {
    let count = if head == Type::INLINE_UNIFORM_BLOCK { 16 } else { 1 };
    [TableBinding::new(3, tails).count(2), TableBinding::new(0, head).count(count)]
}

/// The result for a head and tails in these rows.
pub(crate) fn result([head, first, second]: [u32; 3]) -> [u32; 4] {
    [2 * head, first, second, texel(9, 0)]
}

impl<'r> Buffers<'r> {
    pub(crate) fn new(rig: &'r Rig, head: Type, tails: Type) -> Self {
        Self::with_layout(rig, rig.try_layout(&bindings(head, tails)).unwrap())
    }

    fn with_layout(rig: &'r Rig, table: TableLayout) -> Self {
        let layout = rig.create_pipeline_layout(&[table]).unwrap();
        let pipeline = rig.compute("tables", BUFFERS_COMP.bytes(), Some(layout));
        let rows = rig.range(&Vec::from_iter((0..64 * 64).map(|at| at / 64)));
        Self { rig, table, layout, pipeline, lane: lanes_of([rig.add_texture(9)])[0], rows }
    }

    pub(crate) fn writes(&self, rows: [u32; 3]) -> [TableWrite<'static>; 3] {
        let [head, first, second] = rows.map(|row| self.rows.slice(256 * u64::from(row), 16));
        [
            TableWrite::buffer(0, head),
            TableWrite::buffer(3, first),
            TableWrite::buffer(3, second).at(1),
        ]
    }

    pub(crate) fn dispatch(&self, cmd: vk::CommandBuffer) -> Buffer {
        self.rig.dispatch(cmd, self.pipeline, 0, &[self.lane])
    }

    pub(crate) fn run(&self, cmd: vk::CommandBuffer, table: Table, offsets: &[u32]) -> Buffer {
        self.rig.select(cmd, self.layout, 1, table, offsets).unwrap();
        self.dispatch(cmd)
    }

    /// A whole frame.
    pub(crate) fn read(&self, table: Table, offsets: &[u32]) -> [u32; 4] {
        let cmd = self.rig.begin();
        let results = self.run(cmd, table, offsets);
        self.rig.finish(cmd);
        self.rig.results(results)[0]
    }
}

fn texel_buffer(rig: &Rig, binding: u32, first: u32) -> TableWrite<'static> {
    let (buffer, format) = (rig.buffer(&Vec::from_iter(first..first + 128)), vk::Format::R32_UINT);
    TableWrite::texel_buffer(
        binding,
        rig.texel_view(buffer, format),
        whole(buffer).slice(256, 64),
        format,
    )
}

/// The first set is a table, or is pushed.
fn every_type(rig: &Rig, pushed: bool) {
    let [repeat, clamp] = rig.samplers().map(|it| rig.raw_sampler(it).unwrap());
    let sampled = [
        TableBinding::new(0, Type::SAMPLER),
        TableBinding::new(1, Type::SAMPLED_IMAGE).count(3),
        TableBinding::new(2, Type::COMBINED_IMAGE_SAMPLER).count(2),
        TableBinding::new(4, Type::SAMPLER).immutable_samplers(&[repeat, clamp]),
        TableBinding::new(5, Type::COMBINED_IMAGE_SAMPLER).immutable_samplers(&[clamp, repeat]),
    ];
    let sampled = match pushed {
        // SAFETY: the samplers are the heap's, and are never freed.
        true => unsafe { rig.create_push_layout(&sampled) },
        false => rig.try_layout(&sampled),
    };
    let rest = [Type::STORAGE_IMAGE, Type::UNIFORM_TEXEL_BUFFER, Type::STORAGE_TEXEL_BUFFER];
    let rest = Vec::from_iter((0..).zip(rest).map(|(at, ty)| TableBinding::new(at, ty)));
    let (sampled, rest) = (sampled.unwrap(), rig.try_layout(&rest).unwrap());
    let layout = rig.create_pipeline_layout(&[sampled, rest]).unwrap();
    let pipeline = rig.compute("tables", EVERY_TYPE_COMP.bytes(), Some(layout));

    let views = rig.textures(7);
    let sampled_writes = [
        TableWrite::sampler(0, clamp),
        TableWrite::image(1, views[2]).at(2),
        TableWrite::image(1, views[0]),
        TableWrite::image(1, views[1]).at(1),
        TableWrite::combined(2, views[3], repeat),
        TableWrite::combined(2, views[4], clamp).at(1),
        TableWrite::image(5, views[5]),
        TableWrite::image(5, views[6]).at(1),
    ];
    let stored = described(storage_image(rig, ImageSpec::new(RGBA, [2, 1]), &[0, 0x0102_0304]));
    let rest_writes =
        [TableWrite::image(0, stored), texel_buffer(rig, 1, 1000), texel_buffer(rig, 2, 2000)];

    let cmd = rig.begin();
    rig.select(cmd, layout, 2, rig.table(rest, &rest_writes), &[]).unwrap();
    match pushed {
        // SAFETY: `cmd` comes from `begin`, and the engine keeps the resources.
        true => unsafe { rig.push_table(cmd, Point::COMPUTE, layout, 1, &sampled_writes) },
        false => rig.select(cmd, layout, 1, rig.table(sampled, &sampled_writes), &[]),
    }
    .unwrap();
    let results = rig.dispatch(cmd, pipeline, 0, &Vec::from_iter((0..10).map(|at| [at, 0, 0, 0])));
    rig.finish(cmd);
    let texels = (0..).zip([1, 0, 1, 0, 1, 1, 0]).map(|(id, column)| texel(id, column));
    assert_eq!(rig.firsts(results), Vec::from_iter(texels.chain([0x0102_0304, 1066, 2067])));
}

#[test]
fn tables_hold_every_image_and_texel_type_with_arrays_and_immutable_samplers() {
    every_type(&Rig::new(heap_desc()), false);
}

#[test]
fn an_input_attachment_is_read_through_a_table() {
    let rig = Rig::new(heap_desc());
    let engine = rig.engine();
    let target = rig.render_target();
    let input = rig.image(target.spec, &[1, 2, 3, 4].repeat(16));
    let pass = rig.pass_with_input(target, input);

    let table = rig.try_layout(&[TableBinding::new(0, Type::INPUT_ATTACHMENT)]).unwrap();
    let layout = rig.create_pipeline_layout(&[table]).unwrap();
    let table = rig.table(table, &[TableWrite::image(0, described(input))]);
    let (cmd, code) = (rig.begin(), code![STAGES_VERT, ATTACHMENT_FRAG]);
    let pipeline = rig.graphics("input", pass, &code, |info| info.layout = layout.raw());
    // SAFETY: the pipeline is built for this pass and layout, and the engine keeps the images.
    unsafe {
        engine.begin_pass(cmd, pass, [0.0; 4], vk::SubpassContents::INLINE);
        rig.device().cmd_bind_pipeline(cmd, Point::GRAPHICS, pipeline);
        rig.bind_table(cmd, Point::GRAPHICS, layout, 1, table, &[]).unwrap();
        rig.push(cmd, &StagesPush::default());
        rig.device().cmd_draw(cmd, 3, 1, 0, 0);
        rig.device().cmd_end_render_pass(cmd);
    }
    rig.finish(cmd);
    assert_eq!(color_of(&rig, target).to_le_bytes(), [3, 2, 1, 4]);
}

#[test]
fn an_inline_block_starts_as_zeros_and_is_written_in_parts() {
    let rig = Rig::new(heap_desc());
    let buffers = Buffers::new(&rig, Type::INLINE_UNIFORM_BLOCK, Type::STORAGE_BUFFER);
    // The second table takes over the first one's storage.
    for _ in 0..2 {
        let table = rig.table(buffers.table, &buffers.writes([0, 5, 6])[1..]);
        assert_eq!(buffers.read(table, &[]), result([0, 5, 6]));
        rig.write(table, &[TableWrite::inline(0, bytemuck::cast_slice(&[30u32, 1, 1, 1]))])
            .unwrap();
        rig.write(table, &[TableWrite::inline(0, &12u32.to_le_bytes()).at(12)]).unwrap();
        assert_eq!(buffers.read(table, &[]), result([21, 5, 6]));
        rig.free_table(table).unwrap();
        rig.empty_frame();
    }
}

#[test]
fn thousands_of_tables_are_told_apart_and_recycled() {
    const COUNT: u32 = 3000;
    let rig = Rig::new(heap_desc());
    let buffers = Buffers::new(&rig, Type::UNIFORM_BUFFER, Type::STORAGE_BUFFER);
    for frame in 0..3 {
        let rows = |n: u32| [n % 64, n / 64, frame];
        let (cmd, results) = (rig.begin(), rig.buffer(&buffers.lane.repeat(COUNT as usize)));
        for n in 0..COUNT {
            let lasting = n % 2 == frame % 2;
            let table = if lasting {
                rig.allocate_table(buffers.table)
            } else {
                rig.allocate_frame_table(buffers.table)
            };
            let table = table.unwrap();
            rig.write(table, &buffers.writes(rows(n))).unwrap();
            rig.select(cmd, buffers.layout, 1, table, &[]).unwrap();
            let lanes = rig.address(results) + 16 * u64::from(n);
            rig.dispatch_at(cmd, buffers.pipeline, ProbePush { lanes, count: 1, operation: 0 });
            if lasting {
                rig.free_table(table).unwrap();
            }
        }
        assert_eq!(rig.stats().tables, COUNT);
        rig.finish(cmd);
        assert_eq!(rig.stats().tables, 0);
        assert!(
            rig.results(results).into_iter().eq((0..COUNT).map(|n| result(rows(n)))),
            "{frame}"
        );
    }
}

#[test]
fn held_frames_keep_their_tables_offsets_and_constants() {
    let rig = Rig::new(heap_desc());
    let buffers = Buffers::new(&rig, Type::UNIFORM_BUFFER_DYNAMIC, Type::STORAGE_BUFFER_DYNAMIC);
    let (gate, mut results) = (Gate::new(&rig), Vec::new());
    let window = TableWrite::buffer(0, rig.constants_buffer().slice(0, 16));
    for frame in 0..4 {
        let (cmd, table) = (rig.begin(), rig.allocate_frame_table(buffers.table).unwrap());
        rig.write(table, &buffers.writes([0, frame, 10])).and(rig.write(table, &[window])).unwrap();
        // The first bind has no offsets. They go by binding, then by element.
        for draw in 0..5 {
            let head = rig.constants(&[100 * frame + draw; 4]).unwrap();
            let wanted = result([100 * frame + draw, frame + draw, 10 + 2 * draw]);
            results.push((buffers.run(cmd, table, &[head, 256 * draw, 512 * draw]), wanted));
        }
        // SAFETY: the point covers the frame's work, and the engine keeps the semaphore.
        unsafe { rig.end_frame_on(&[gate.submit(cmd)]) }.unwrap();
        if frame == 2 {
            gate.run(1);
            assert_eq!(rig.poll(), Ok(1));
        }
    }
    gate.run(4);
    results.into_iter().for_each(|(got, wanted)| assert_eq!(rig.results(got), [wanted]));
}

#[test]
fn descriptors_are_pushed_beside_the_heap_or_refused_by_name() {
    let rig = Rig::new(heap_desc());
    // SAFETY: there are no immutable samplers.
    let layout =
        unsafe { rig.create_push_layout(&bindings(Type::UNIFORM_BUFFER, Type::STORAGE_BUFFER)) };
    if !rig.info().push_descriptors && !on_lavapipe() {
        return assert!(matches!(layout, Err(Error::MissingFeature { what: "pushed tables", .. })));
    }
    let (buffers, cmd) = (Buffers::with_layout(&rig, layout.unwrap()), rig.begin());
    assert_eq!(rig.allocate_table(buffers.table), Err(TableError::PushLayout.into()));
    // SAFETY: `cmd` comes from `begin`, and the engine keeps the buffer.
    let push =
        |writes: &[_]| unsafe { rig.push_table(cmd, Point::COMPUTE, buffers.layout, 1, writes) };
    let rows = [[1, 2, 3], [4, 5, 6], [7, 8, 9]];
    let results = rows.map(|rows| {
        push(&buffers.writes(rows)).unwrap();
        let unwritten = TableError::Unwritten { binding: 3, element: 1 };
        assert_eq!(push(&buffers.writes([60; 3])[..2]), Err(unwritten.into()));
        buffers.dispatch(cmd)
    });
    rig.finish(cmd);
    assert_eq!(results.map(|it| rig.results(it)[0]), rows.map(result));
    every_type(&rig, true);
}
