//! How a swapchain lies on a display that may be turned.

use ash::vk::{self, SurfaceTransformFlagsKHR as Transform};

#[derive(Debug, PartialEq, Eq)]
pub(super) struct Orientation {
    pub(super) transform: Transform,
    /// How far the last pass turns the picture clockwise, which spares the compositor a pass.
    pub(super) quarter_turns: u32,
    /// Of the images, on the display's own axes.
    pub(super) size: [u32; 2],
}

pub(super) fn orient(can: &vk::SurfaceCapabilitiesKHR, window_size: [u32; 2]) -> Orientation {
    let (least, most, current) = (can.min_image_extent, can.max_image_extent, can.current_extent);
    // On Wayland the swapchain decides the window's size.
    let [width, height] = match current.width {
        u32::MAX => [
            window_size[0].max(least.width).min(most.width),
            window_size[1].max(least.height).min(most.height),
        ],
        _ => [current.width, current.height],
    };
    let turns =
        [Transform::IDENTITY, Transform::ROTATE_90, Transform::ROTATE_180, Transform::ROTATE_270];
    let fits_turned = (least.width..=most.width).contains(&height)
        && (least.height..=most.height).contains(&width);
    let count = turns.iter().position(|&it| it == can.current_transform);
    let (transform, quarter_turns) = match count.filter(|it| it % 2 == 0 || fits_turned) {
        Some(count) => (can.current_transform, count as u32),
        // Anything else is left to the compositor, if it will.
        None if can.supported_transforms.contains(Transform::IDENTITY) => (Transform::IDENTITY, 0),
        None => (can.current_transform, 0),
    };
    Orientation {
        transform,
        quarter_turns,
        size: if quarter_turns % 2 == 1 { [height, width] } else { [width, height] },
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_phone_on_its_side_gets_upright_images_and_a_turned_picture() {
        let wide = vk::Extent2D { width: 2400, height: 1080 };
        let fixed = vk::SurfaceCapabilitiesKHR::default()
            .current_extent(wide)
            .max_image_extent(wide)
            .current_transform(Transform::ROTATE_90)
            .supported_transforms(Transform::IDENTITY | Transform::ROTATE_90);
        let unturned =
            Orientation { transform: Transform::IDENTITY, quarter_turns: 0, size: [2400, 1080] };
        assert_eq!(orient(&fixed, [1, 1]), unturned);

        let can = fixed.max_image_extent(vk::Extent2D { width: 4096, height: 4096 });
        for (transform, quarter_turns, size) in [
            (Transform::IDENTITY, 0, [2400, 1080]),
            (Transform::ROTATE_90, 1, [1080, 2400]),
            (Transform::ROTATE_180, 2, [2400, 1080]),
            (Transform::ROTATE_270, 3, [1080, 2400]),
        ] {
            assert_eq!(
                orient(&can.current_transform(transform), [1, 1]),
                Orientation { transform, quarter_turns, size }
            );
        }
    }
}
