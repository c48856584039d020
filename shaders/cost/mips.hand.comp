#version 460
#extension GL_EXT_nonuniform_qualifier : require
layout(local_size_x = 8, local_size_y = 8) in;
layout(set = 0, binding = 2, rgba16f) uniform image2D I[];
layout(push_constant) uniform P { uint src, dst; };
void main() {
    ivec2 at = ivec2(gl_GlobalInvocationID.xy);
    vec4 sum = vec4(0.0);
    for (int n = 0; n < 4; n++) sum += imageLoad(I[src], 2 * at + ivec2(n & 1, n >> 1));
    imageStore(I[dst], at, 0.25 * sum);
}
