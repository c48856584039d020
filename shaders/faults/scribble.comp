#version 460
#include <bindless.glsl>

layout(local_size_x = 8, local_size_y = 8) in;
layout(push_constant) uniform ScribblePush { Image2DHandle canvas; };

void main() { bindlessImageStore(canvas, ivec2(gl_GlobalInvocationID.xy), vec4(1, 0, 0, 1)); }
