#version 460
#extension GL_EXT_nonuniform_qualifier : require
#extension GL_EXT_samplerless_texture_functions : require
// Each case is this prelude and one section. VARIES must end up decorated, and UNIFORM must not.
// GUARDED is uniform, and decorated only for the sake of inactive lanes.
layout(local_size_x = 64) in;
layout(set = 1, binding = 0) uniform utexture2D V[];
layout(set = 2, binding = 0) uniform utexture2D U[];
layout(set = 4, binding = 0) uniform utexture2D G[];
layout(set = 3, binding = 0) buffer Out { uint o[]; };
layout(push_constant) uniform Push { uint base; uint count; uint slots[4]; };
#define lane gl_LocalInvocationID.x
#define VARIES(i) o[lane] += texelFetch(V[i], ivec2(0), 0).r
#define UNIFORM(i) o[lane] += texelFetch(U[i], ivec2(0), 0).r
#define GUARDED(i) o[lane] += texelFetch(G[i], ivec2(0), 0).r
//== uniform inside a varying branch
void main() { if (lane > 3) { uint k = base + 1; UNIFORM(k); } else { UNIFORM(base); } }
//== uniform branch around a varying one
void main() { uint k; if (count > 1) { if (lane > 3) o[0] = 1; k = base; } else k = count; UNIFORM(k); }
//== varying branch around a uniform one
void main() { uint k = 0; if (lane > 3) { if (count > 1) k = base; else k = 7; GUARDED(k); } VARIES(k); }
//== local overwritten
void main() { uint k = lane; VARIES(k); k = base; UNIFORM(k); k += lane; VARIES(k); }
//== ternary and short circuit
void main() { VARIES(lane > 3 ? base : count); uint k = base; if (lane > 3 && ++k > 2) o[0] = 1; VARIES(k); UNIFORM(count > 3 ? base : 2); }
//== varying switch
void main() { uint k = base; switch (lane) { case 0: k = 1; UNIFORM(k); case 1: VARIES(k); break; default: UNIFORM(k); k = 9; } VARIES(k); }
//== uniform switch
void main() { uint k = base; switch (count) { case 0: k = 1; case 1: k += 2; break; default: if (lane > 2) o[0] = 1; } UNIFORM(k); }
//== varying break out of a uniform switch
void main() { uint k = base; switch (count) { case 0: if (lane > 2) break; k = 1; break; default: break; } VARIES(k); }
//== counter of a varying loop
void main() { uint n = 0; for (; n < lane; n++) GUARDED(n); VARIES(n); UNIFORM(base); }
//== varying break
void main() { uint n = 0; for (; n < count; n++) { GUARDED(n); if (n == lane) break; GUARDED(n + 1); } VARIES(n); }
//== access in the block that breaks
void main() { for (uint n = 0; n < count; n++) if (n == lane) { VARIES(n); break; } }
//== varying continue
void main() { uint k = 0, n = 0; for (; n < count; n++) { UNIFORM(n); if (n == lane) continue; k++; VARIES(k); } UNIFORM(n); VARIES(k); }
//== uniform break behind a varying continue
void main() { uint n = 0; for (; n < 99; n++) { if (n < lane) continue; if (n > count) break; } VARIES(n); }
//== uniform break inside a varying branch
void main() { uint n = 0; for (;; n++) if (n >= lane) { if (count > 0) break; } VARIES(n); }
//== do while
void main() { uint n = 0, k; do { k = base + 1; n++; } while (n < lane); VARIES(n); UNIFORM(k); }
//== varying loop inside a uniform one
void main() { uint n = 0; for (; n < count; n++) { uint m = 0; while (m < lane) m++; VARIES(m); UNIFORM(n); } UNIFORM(n); }
//== uniform loop inside a varying one
void main() { for (uint n = 0; n < lane; n++) { uint m = 0; while (m < count) m += n + 1; GUARDED(m); } }
//== varying from the second iteration
void main() { uint a = base, b = base; for (uint n = 0; n < count; n++) { VARIES(a); a = b; b = lane; } }
//== unoptimised early return from main
void main() { uint k = base; if (count > 0) { if (lane > 9) return; k = count; } GUARDED(k); UNIFORM(base + 1); }
//== unoptimised return from a loop in main
// The optimiser turns the return into a break and a flag, which the analysis does not see through.
void main() { uint n = 0; for (; n < count; n++) if (n == lane) return; GUARDED(n); }
//== loop in the block that returns from a loop
void main() { for (uint n = 0; n < count; n++) if (n == base) { uint k; for (uint m = 0;; m++) { if (m == lane) { k = 1; break; } if (m == count) { k = 2; break; } } VARIES(k); return; } }
//== varying return picks the result
uint pick() { if (lane > 3) return base; return count; }
void main() { VARIES(pick()); }
//== return from a loop picks the result
uint find(uint key) { for (uint n = 0; n < count; n++) if (n * n > key) return n; return 0; }
void main() { VARIES(find(lane)); UNIFORM(find(base)); }
//== one helper with both kinds of argument
uint twice(uint k) { return k * 2; }
uint first(uint a, uint b) { o[1] = b; return twice(a); }
void main() { VARIES(first(lane, base)); UNIFORM(first(base, lane)); }
//== access inside helpers
void same(uint k) { UNIFORM(k); }
void differs(uint k) { VARIES(k); }
void outer(uint a, uint b) { same(a); differs(b); }
void main() { if (lane > 3) outer(base, lane); same(count); }
//== out and inout
void swap(inout uint a, inout uint b) { uint t = a; a = b; b = t; }
void set(out uint a) { a = base; }
void main() { uint a = lane, b = base; swap(a, b); UNIFORM(a); VARIES(b); set(b); UNIFORM(b); }
//== inout behind an early return
void bump(inout uint a) { if (lane > 3) return; a++; }
void main() { uint a = base; bump(a); VARIES(a); }
//== globals
uint g, h;
void set(uint v) { g = v; }
void deeper(uint v) { set(v); }
uint get() { return g; }
void main() { h = base; deeper(lane); VARIES(get()); deeper(base); UNIFORM(get()); if (lane > 3) set(1); VARIES(g); UNIFORM(h); }
//== struct members
struct Inner { uint slot; vec2 uv; };
struct Material { Inner albedo; uint id; };
Material make(uint id) { return Material(Inner(base, vec2(id)), id); }
uint slot(Material m) { return m.albedo.slot; }
void main() { Material m = make(lane); UNIFORM(slot(m)); VARIES(m.id); Material n = m; n.id = count; UNIFORM(n.id); n.albedo.slot = lane; VARIES(slot(n)); }
//== vector components
void main() { uvec2 v = uvec2(base, lane); UNIFORM(v.x); VARIES(v.y); v = v.yx + 1; UNIFORM(v.y); VARIES(v.x); VARIES(v[count]); }
//== local arrays
void main() { uint a[3] = uint[](base, count, 2); UNIFORM(a[count]); VARIES(a[lane % 3]); a[1] = lane; UNIFORM(a[0]); VARIES(a[count]); }
//== store at a varying place
void main() { uint a[3] = uint[](0, 0, 0); a[lane % 3] = base; VARIES(a[0]); }
//== long array of structs
struct Pair { uint a; uint b; };
void main() { Pair p[100]; for (uint n = 0; n < 100; n++) p[n] = Pair(base + n, lane); p[3].b = 0; UNIFORM(p[count].a); VARIES(p[count].b); }
//== constant table
const uint table[4] = uint[](3, 1, 4, 1);
void main() { UNIFORM(table[count]); VARIES(table[lane & 3]); UNIFORM(slots[count]); }
//== results through pointers
void main() { float whole; modf(float(lane) * 0.7, whole); VARIES(uint(whole)); uint carry; uaddCarry(lane, base, carry); VARIES(carry); }
//== shared memory and atomics
shared uint s;
void main() { s = lane; VARIES(s); VARIES(atomicAdd(o[0], 1)); VARIES(o[2]); }
//== unchanging memory
layout(set = 3, binding = 1) readonly buffer R { uint r[]; };
layout(set = 3, binding = 2) uniform C { uvec4 c[4]; };
layout(set = 3, binding = 3) readonly coherent buffer Live { uint live; };
layout(set = 3, binding = 4) buffer Mixed { readonly uint kept; uint changed; };
layout(set = 3, binding = 5) uniform utexture2D table;
void main() {
    UNIFORM(r[r[base]]); VARIES(r[lane]); UNIFORM(c[count].x); VARIES(c[lane].y); VARIES(live); UNIFORM(kept); VARIES(changed);
    UNIFORM(o.length()); UNIFORM(texelFetch(table, ivec2(base), 0).r); VARIES(texelFetch(table, ivec2(lane), 0).r);
}
//== buffer references
#extension GL_EXT_buffer_reference : require
#extension GL_EXT_buffer_reference_uvec2 : require
layout(buffer_reference) readonly buffer Kept { uint k; };
layout(buffer_reference) buffer Changed { uint k; };
void main() { UNIFORM(Kept(uvec2(base, count)).k); VARIES(Kept(uvec2(lane, count)).k); VARIES(Changed(uvec2(base, count)).k); }
//== built-ins and specialisation
layout(constant_id = 0) const uint chosen = 1;
void main() { UNIFORM(chosen * 2 + gl_NumWorkGroups.x + gl_WorkGroupID.y); VARIES(gl_GlobalInvocationID.y); VARIES(gl_LocalInvocationIndex); }
//== subgroup operations
#extension GL_KHR_shader_subgroup_ballot : require
#extension GL_KHR_shader_subgroup_arithmetic : require
void main() { VARIES(subgroupBroadcastFirst(lane)); VARIES(subgroupInclusiveAdd(base)); VARIES(gl_SubgroupID); uint k = base; if (subgroupElect()) k++; VARIES(k); }
//== checked look-up with side effects
layout(constant_id = 2000) const uint level = 0;
layout(set = 3, binding = 1) readonly buffer Data { uint capacity; uint generations[]; };
uint resolve(uint handle) {
    uint index = handle & 0xfffff;
    if (index >= capacity) return 0;
    if (level > 0 && generations[index] != handle >> 20) {
        uint record = atomicAdd(o[0], 1);
        if (record < 16) o[record + 1] = handle;
        return 0;
    }
    return index;
}
void main() { UNIFORM(resolve(base)); VARIES(resolve(lane)); }
//== uniform loop around a varying branch
void main() { for (uint n = 0; n < count; n++) if (lane > n) UNIFORM(base + n); }
//== uniform loop inside and behind a varying branch
void main() { if (lane > 3) for (uint n = 0; n < count; n++) GUARDED(n); for (uint n = 0; n < count; n++) UNIFORM(n); }
//== helper that merges, called with and without inactive lanes
uint sum() { uint k = 0; for (uint n = 0; n < count; n++) k += n; return k; }
void inner(uint k) { GUARDED(k); }
void main() { uint k = sum(); if (lane > 3) { UNIFORM(k); inner(sum()); } UNIFORM(sum()); }
//== loads inside a varying branch
layout(set = 3, binding = 1) readonly buffer R { uint first; uint r[]; };
void main() { uint k = r[count]; if (lane > 3) { UNIFORM(k); UNIFORM(first); UNIFORM(slots[1]); UNIFORM(gl_WorkGroupID.x); GUARDED(r[base]); GUARDED(slots[count]); } }
//== push-constant array by a guarded index
void main() { if (lane > 3) for (uint n = 0; n < count; n++) GUARDED(slots[n]); }
