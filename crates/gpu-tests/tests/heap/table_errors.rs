//! A misused table gives an error, records nothing, and works afterwards.

use ash::vk::{self, DescriptorType as Type};
use bindless_gpu_tests::heap_desc;
use bindless_heap::TableError::*;
use bindless_heap::{Backend, BufferProblem, Error, TableBinding, TableWrite};

use crate::rig::Rig;
use crate::tables::{Buffers, result};

#[test]
fn bad_dynamic_offsets_are_refused() {
    let rig = Rig::new(heap_desc());
    let buffers = Buffers::new(&rig, Type::UNIFORM_BUFFER_DYNAMIC, Type::STORAGE_BUFFER_DYNAMIC);
    let table = rig.table(buffers.table, &buffers.writes([1, 2, 0]));
    let rest = buffers.rows.slice(3 * 256, vk::WHOLE_SIZE);
    rig.write(table, &[TableWrite::buffer(3, rest).at(1)]).unwrap();

    let cmd = rig.begin();
    let bind = |offsets: &[u32]| rig.select(cmd, buffers.layout, 1, table, offsets);
    let problem = |offsets: [u32; 3]| match bind(&offsets) {
        Err(Error::BadBufferRange { problem, .. }) => problem,
        other => panic!("{offsets:?} gave {other:?}"),
    };
    bind(&[62 * 256, 256, 0]).unwrap();
    assert!(matches!(problem([4, 0, 0]), BufferProblem::Misaligned { .. }));
    assert!(matches!(problem([0, 2, 0]), BufferProblem::Misaligned { .. }));
    assert_eq!(problem([63 * 256, 0, 0]), BufferProblem::PastEnd { buffer_size: 64 * 256 });
    assert_eq!(problem([0, u32::MAX - 255, 0]), BufferProblem::PastEnd { buffer_size: 64 * 256 });
    assert_eq!(problem([0, 0, 256]), BufferProblem::WholeSizeMoved);
    assert_eq!(bind(&[0, 0]), Err(OffsetCount { expected: 3, given: 2 }.into()));
    let results = buffers.dispatch(cmd);
    rig.finish(cmd);
    assert_eq!(rig.results(results), [result([63, 3, 3])]);
    assert_eq!(buffers.read(table, &[0; 3]), result([1, 2, 3]));
}

#[test]
fn bad_writes_and_binds_are_refused() {
    let rig = Rig::new(heap_desc());
    let buffers = Buffers::new(&rig, Type::UNIFORM_BUFFER, Type::STORAGE_BUFFER);
    let (good, other) = (buffers.writes([1, 2, 3]), buffers.writes([7, 8, 9]));
    let (table, cmd) = (rig.table(buffers.table, &good[..2]), rig.begin());
    let bind = |set, table| rig.select(cmd, buffers.layout, set, table, &[]);
    assert_eq!(bind(1, table), Err(Unwritten { binding: 3, element: 1 }.into()));
    rig.write(table, &good[2..]).unwrap();

    let spoil = |write| rig.write(table, &[other[0], write]);
    assert_eq!(
        spoil(TableWrite::buffer(1, buffers.rows)),
        Err(NoSuchBinding { binding: 1 }.into())
    );
    assert_eq!(spoil(other[1].at(2)), Err(OutOfBounds { binding: 3, end: 3, count: 2 }.into()));
    let wrong = spoil(TableWrite::image(3, rig.texture(1)));
    assert!(matches!(wrong, Err(Error::Table(WrongWrite { binding: 3, .. }))), "{wrong:?}");
    assert_eq!([0, 2].map(|set| bind(set, table)), [0, 2].map(|set| Err(WrongSet { set }.into())));
    let twice = rig.try_layout(&[0, 0].map(|at| TableBinding::new(at, Type::SAMPLER)));
    assert!(matches!(twice, Err(Error::Table(BadBinding { binding: 0, .. }))), "{twice:?}");

    let results = buffers.run(cmd, table, &[]);
    assert_eq!(rig.write(table, &other), Err(InUse { frame: 1 }.into()));
    let brief = rig.allocate_frame_table(buffers.table).unwrap();
    rig.finish(cmd);
    assert_eq!(rig.results(results), [result([1, 2, 3])]);

    assert_eq!(rig.write(brief, &other), Err(Stale.into()));
    rig.write(table, &other).unwrap();
    assert_eq!(buffers.read(table, &[]), result([7, 8, 9]));
    assert_eq!([0, 1].map(|_| rig.free_table(table)), [Ok(()), Err(Stale.into())]);
}

#[test]
fn a_buffer_or_heap_runs_out_of_room_where_pools_grow() {
    let rig = Rig::new(heap_desc().table_descriptors(64));
    let buffers = Buffers::new(&rig, Type::UNIFORM_BUFFER, Type::STORAGE_BUFFER);
    let first = rig.table(buffers.table, &buffers.writes([1, 2, 3]));
    let refusal = (0..500).find_map(|_| {
        let table = rig.allocate_frame_table(buffers.table);
        table.and_then(|table| rig.write(table, &buffers.writes([60; 3]))).err()
    });
    match rig.backend() {
        Backend::Set => assert_eq!(refusal, None),
        _ => assert!(matches!(refusal, Some(Error::Table(Full { .. }))), "{refusal:?}"),
    }
    assert_eq!(buffers.read(first, &[]), result([1, 2, 3]));
    let later = rig.table(buffers.table, &buffers.writes([4, 5, 6]));
    assert_eq!(buffers.read(later, &[]), result([4, 5, 6]));
}
