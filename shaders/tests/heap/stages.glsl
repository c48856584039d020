#include <bindless.glsl>
#include "reads.glsl"

layout(push_constant) uniform StagesPush { uvec4 lane; uint operation; bool in_vertex; };
