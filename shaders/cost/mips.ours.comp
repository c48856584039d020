#version 460
#include <bindless.glsl>
layout(local_size_x = 8, local_size_y = 8) in;
BINDLESS_IMAGE_FORMAT(rgba16f)
layout(push_constant) uniform P { Image2DHandle src, dst; };
void main() {
    ivec2 at = ivec2(gl_GlobalInvocationID.xy);
    vec4 sum = vec4(0.0);
    for (int n = 0; n < 4; n++) sum += bindlessImageLoad(rgba16f, src, 2 * at + ivec2(n & 1, n >> 1));
    bindlessImageStore(dst, at, 0.25 * sum);
}
