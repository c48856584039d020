//! The room for tables, at the driver's own sizes and alignment.

use ash::vk::DescriptorType as Type;
use bindless_gpu_tests::heap_desc;
use bindless_heap::TableBinding;

use crate::rig::Rig;

#[test]
fn a_thousand_descriptors_are_a_thousand_tables_of_any_type() {
    let rig = Rig::new(heap_desc().table_descriptors(1000));
    for ty in (0..=Type::INPUT_ATTACHMENT.as_raw()).map(Type::from_raw) {
        let layout = rig.try_layout(&[TableBinding::new(0, ty)]).unwrap();
        let made = (0..1000).take_while(|_| rig.allocate_frame_table(layout).is_ok()).count();
        assert_eq!(made, 1000, "{ty:?}");
        rig.empty_frame();
    }
}
