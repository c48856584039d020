// Fills a storage image: red is x, green is y.
#version 460
#include <bindless.glsl>

layout(push_constant) uniform RampPush { Image2DHandle canvas; float blue; };

void main() {
    ivec2 at = ivec2(gl_GlobalInvocationID.xy);
    bindlessImageStore(canvas, at, vec4(vec2(at) / 255.0, blue, 1.0));
}
