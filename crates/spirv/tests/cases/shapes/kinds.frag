#version 460
#extension GL_EXT_nonuniform_qualifier : require
#extension GL_EXT_samplerless_texture_functions : require
// Each case is this prelude and one section. Set 1 must end up decorated, and set 2 must not.
#define VARIES(n) layout(set = 1, binding = n)
#define UNIFORM(n) layout(set = 2, binding = n)
#define GUARDED(n) layout(set = 4, binding = n)
layout(push_constant) uniform Push { uint base; };
layout(location = 0) flat in uint id;
layout(location = 1) in vec2 uv;
layout(location = 0) out vec4 color;
//== sampling
VARIES(0) uniform texture2D T[];
UNIFORM(0) uniform sampler S[];
void main() {
    color = texture(sampler2D(T[id], S[base]), uv) + textureGather(sampler2D(T[id], S[0]), uv) + textureGrad(sampler2D(T[id], S[0]), uv, uv, uv);
    color.x += texture(sampler2DShadow(T[id], S[1]), vec3(uv, 0)) + textureQueryLod(sampler2D(T[id], S[0]), uv).x;
}
//== sampler alone varies
UNIFORM(0) uniform texture2D T[];
VARIES(0) uniform sampler S[];
void main() { color = texture(sampler2D(T[base], S[id]), uv) + texelFetch(T[base], ivec2(0), 0); }
//== queries and fetches of combined samplers
VARIES(0) uniform sampler2D C[];
VARIES(1) uniform sampler2DMS M[8];
void main() { color = texelFetch(C[id], textureSize(C[id], 0), textureQueryLevels(C[id])) + textureSamples(M[id]); }
//== sparse
#extension GL_ARB_sparse_texture2 : require
VARIES(0) uniform sampler2D C[];
void main() { if (!sparseTexelsResidentARB(sparseTextureARB(C[id], uv, color))) discard; }
//== storage images
VARIES(0) layout(r32ui) uniform uimage2D I[];
UNIFORM(0) layout(r32ui) uniform uimage2D J[];
void main() {
    imageStore(I[id], imageSize(I[id]), imageLoad(I[id], ivec2(0)));
    imageAtomicAdd(I[id], ivec2(0), 1);
    imageAtomicAdd(J[base], ivec2(id), 1);
}
//== texel buffers
VARIES(0) uniform samplerBuffer A[];
VARIES(1) layout(r32f) uniform imageBuffer B[];
VARIES(2) uniform textureBuffer C[];
void main() { color = texelFetch(A[id], 0) + imageLoad(B[id], 0) + texelFetch(C[id], 0); }
//== unoptimised input attachments
// The optimiser's validator refuses the capability that glslang declares.
VARIES(0) layout(input_attachment_index = 0) uniform subpassInput A[4];
void main() { color = subpassLoad(A[id]); }
//== storage buffers
struct Item { vec4 a; uint b; };
VARIES(0) buffer Varying { uint n; Item items[]; } B[];
UNIFORM(0) buffer Same { uint n; Item items[]; } D[];
void main() {
    Item item = B[id].items[0];
    B[id].items[1] = item;
    D[base].items[id] = item;
    color = vec4(atomicAdd(B[id].n, 1), B[id].items.length(), D[base].items.length(), D[base].items[id].b);
}
//== uniform buffers
VARIES(0) uniform Varying { vec4 v[4]; } B[];
UNIFORM(0) uniform Same { vec4 v[4]; } D[];
void main() { color = B[id].v[0] + D[base].v[id]; }
//== unoptimised arrays of arrays
// The optimiser's validator refuses them.
VARIES(0) uniform sampler2D A[2][4];
VARIES(1) uniform Varying { vec4 v; } B[2][4];
UNIFORM(0) uniform Same { vec4 v[4]; } D[2][4];
void main() { color = texture(A[id][1], uv) + texture(A[base][id], uv) + B[1][id].v + D[base][1].v[id]; }
//== descriptors as arguments
VARIES(0) uniform texture2D T[];
UNIFORM(0) uniform texture2D W[];
UNIFORM(1) uniform sampler S[];
vec4 inner(texture2D t, sampler s) { return texture(sampler2D(t, s), uv); }
vec4 outer(texture2D t) { return inner(t, S[base]); }
vec4 other(texture2D t) { return texture(sampler2D(t, S[0]), uv); }
void main() { color = outer(T[id]) + other(W[base]); }
//== array as an argument
VARIES(0) uniform sampler2D C[4];
vec4 pick(sampler2D all[4], uint k) { return texture(all[k], uv); }
void main() { color = pick(C, id); }
//== marks on uniform indices are kept
VARIES(0) uniform texture2D T[];
VARIES(1) uniform sampler S[];
VARIES(2) buffer Words { float f[]; } B[];
void main() {
    color = texture(nonuniformEXT(sampler2D(T[nonuniformEXT(base)], S[nonuniformEXT(base)])), uv);
    color += texture(nonuniformEXT(sampler2D(T[base + 1], S[base + 1])), uv) + B[nonuniformEXT(base)].f.length();
}
//== unoptimised read through a mark
// glslang marks the load too, and the optimiser would make that the index.
VARIES(0) readonly buffer Words { uint slots[]; } B[];
UNIFORM(0) uniform sampler2D C[];
void main() { uint k = B[nonuniformEXT(base)].slots[0]; color = texture(C[k], uv); }
//== branch between the constructor and the sample
VARIES(0) uniform texture2D T[];
UNIFORM(0) uniform sampler S[];
void main() { color = textureLod(nonuniformEXT(sampler2D(T[nonuniformEXT(id)], S[0])), id > 2 ? fract(uv) : uv * 2.0, 0); }
//== unoptimised discard in a helper
// For SPIR-V 1.6 glslang demotes instead, which leaves the lane active.
UNIFORM(0) uniform sampler2D C[];
GUARDED(0) uniform sampler2D G[];
void cut() { discard; }
void test() { if (uv.x > 0.5) cut(); }
void main() {
    for (uint n = 0; n < base; n++) color += texture(C[n], uv);
    test();
    color += texture(C[base], uv);
    for (uint n = 0; n < base; n++) color += texture(G[n], uv);
}
//== unoptimised discard
GUARDED(0) uniform sampler2D C[];
void main() { uint n = 0; for (; n < base; n++) if (uv.x > n) discard; color = texture(C[n], uv); }
//== fragment built-ins
VARIES(0) uniform sampler2D C[];
void main() { color = texture(C[gl_PrimitiveID], uv) + texture(C[gl_FrontFacing ? 1 : 0], uv) + texture(C[int(gl_FragCoord.x)], uv); }
//== ray queries
#extension GL_EXT_ray_query : require
VARIES(0) uniform accelerationStructureEXT A[];
UNIFORM(0) uniform accelerationStructureEXT W[];
VARIES(1) uniform sampler2D C[];
void main() {
    rayQueryEXT query;
    rayQueryInitializeEXT(query, A[id], 0, 255, vec3(0), 0, vec3(1), 1);
    rayQueryInitializeEXT(query, W[base], 0, 255, vec3(uv, 0), 0, vec3(1), 1);
    rayQueryProceedEXT(query);
    color = texture(C[rayQueryGetIntersectionInstanceIdEXT(query, true)], uv);
}
