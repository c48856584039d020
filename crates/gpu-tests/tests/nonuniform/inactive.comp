#version 460
// Each case is this prelude and one section. The first of every four lanes is inactive, and the
// others read texture 5. A case whose name starts with "bare" needs no decoration for that.
#extension GL_EXT_nonuniform_qualifier : require
#extension GL_EXT_samplerless_texture_functions : require
#extension GL_EXT_buffer_reference : require
layout(set = 0, binding = 1) uniform texture2D T[];
// The first word of the heap's data is its version, 1.
layout(set = 0, binding = 7) readonly buffer Data { uint words[]; };
layout(local_size_x = 64) in;
layout(buffer_reference) buffer Out { uint v[]; };
layout(push_constant) uniform Push { Out o; uint base; uint five; uint slots[4]; }; // 0, 5, 0, 0
#define lane gl_LocalInvocationIndex
#define ACTIVE (lane % 4u != 0u)
#define RED(k) uint(round(255.0 * texelFetch(T[base + (k) % 64u], ivec2(0), 0).r))
#define READ(k) o.v[lane] = RED(k)
//== bare-arithmetic
void main() { if (ACTIVE) { uint k = five * 3u; READ(min(k / 3u, slots[1])); } }
//== bare-helper
uint same(uint k) { uvec2 both = uvec2(k, lane); return both.x; }
void main() { if (!ACTIVE) return; READ(same(five)); }
//== bare-workgroup-id
void main() { if (ACTIVE) READ(gl_WorkGroupID.x + 5u * gl_NumWorkGroups.x); }
//== bare-constant-place
void main() { if (ACTIVE) READ(words[0] * 5u); }
//== bare-size
void main() { if (ACTIVE) READ(5u * uint(textureSize(T[base], 0).x)); }
//== bare-loop-around
void main() { for (uint n = 0u; n <= five; n++) if (ACTIVE) READ(n); }
//== bare-loop-with-continue
void main() { for (uint n = 0u; n <= five; n++) { if (!ACTIVE) continue; READ(n); } }
//== bare-loaded-before
void main() { uint k = slots[five - 4u]; if (ACTIVE) READ(k); }
//== loop-inside
void main() { if (ACTIVE) for (uint n = 0u; n <= five; n++) READ(n); }
//== varying-loop
void main() { for (uint n = 0u; n < (ACTIVE ? 6u : 0u); n++) READ(n); }
//== loop-behind-a-return
void main() { if (!ACTIVE) return; for (uint n = 0u; n <= five; n++) READ(n); }
//== merge
void main() { if (ACTIVE) { uint k = 9u; if (five > 1u) { o.v[lane] = 1u; k = slots[1]; } READ(k); } }
//== two-returns
uint pick() { if (five > 1u) { o.v[lane] = 1u; return five; } return 9u; }
void main() { if (ACTIVE) READ(pick()); }
//== push-constant-element
void main() { if (ACTIVE) READ(slots[five - 4u]); }
//== buffer-element
void main() { if (ACTIVE) READ(words[five - 5u] * 5u); }
//== texel
void main() { if (ACTIVE) READ(uint(round(255.0 * texelFetch(T[nonuniformEXT(base + five)], ivec2(0), 0).r))); }
//== local-array
void main() { if (ACTIVE) { uint a[4] = uint[](1u, five, 2u, 3u); a[five - 3u] = 0u; READ(a[1]); } }
//== switch-with-a-return
void main() { if (ACTIVE) { uint k; switch (five) { case 0u: return; default: k = slots[1] + slots[0]; } READ(k); } }
//== loop-with-a-return
void main() { if (ACTIVE) { uint k; for (;;) { if (five == 0u) return; k = slots[1] + slots[0]; if (k > 1u) break; } READ(k); } }
