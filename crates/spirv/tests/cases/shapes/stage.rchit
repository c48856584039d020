#version 460
#extension GL_EXT_nonuniform_qualifier : require
#extension GL_EXT_ray_tracing : require
layout(set = 1, binding = 0) uniform sampler2D V[];
layout(set = 1, binding = 1) uniform accelerationStructureEXT A[];
layout(set = 2, binding = 0) uniform sampler2D U[];
layout(push_constant) uniform Push { uint base; };
layout(shaderRecordEXT) buffer Record { uint material; };
layout(location = 0) rayPayloadInEXT vec4 color;
layout(location = 1) rayPayloadEXT uint found;
#define AT(array, i) textureLod(array[i], vec2(0), 0)
//== records and payloads
void main() {
    found = base;
    traceRayEXT(A[gl_InstanceID], 0, 255, 0, 0, 0, vec3(0), 0, vec3(1), 1, 1);
    color = AT(V, material) + AT(V, found) + AT(V, gl_InstanceCustomIndexEXT) + AT(U, base);
}
