// Paints a moving Julia set through a storage-image slot.
#version 460
#include <bindless.glsl>

layout(local_size_x = 8, local_size_y = 8) in;

layout(push_constant) uniform PaintPush {
    Image2DHandle canvas;
    float hue;
    float phase;
};

void main() {
    ivec2 at = ivec2(gl_GlobalInvocationID.xy), size = bindlessImageSize(canvas);
    if (any(greaterThanEqual(at, size))) return;

    // Just outside the Mandelbrot set's main bulb, where Julia sets are at their most intricate.
    vec2 turn = vec2(cos(phase), sin(phase));
    vec2 c = 1.03 * (0.5 * turn - 0.25 * vec2(turn.x * turn.x - turn.y * turn.y, 2.0 * turn.x * turn.y));
    vec2 z = ((vec2(at) + 0.5) / vec2(size) - 0.5) * 2.2;
    float steps = 0.0;
    for (; steps < 48.0 && dot(z, z) < 64.0; steps++) z = vec2(z.x * z.x - z.y * z.y, 2.0 * z.x * z.y) + c;

    float glow = sqrt(clamp((steps - log2(log2(max(dot(z, z), 64.0)))) / 44.0, 0.0, 1.0));
    vec3 tint = 0.5 + 0.5 * cos(6.28318 * (hue + 0.25 * glow - vec3(0.0, 0.33, 0.67)));
    vec3 color = mix(tint * glow * 1.5, vec3(1.0), 0.8 * pow(glow, 6.0)) + 0.06;
    bindlessImageStore(canvas, at, vec4(color * color, 1.0));
}
