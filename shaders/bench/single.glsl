#include "quad.glsl"

layout(push_constant) uniform QuadPush { Quad quad; };
