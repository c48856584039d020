// Lane k reads texture base + k. Each module beside this file is one entry point, from Slang 2026.14:
//   slangc lanes.slang -target spirv -profile spirv_1_5 -entry ENTRY FLAGS -o run-ENTRY-FORM.spv
// FORM is bare (-O0 -DMARK=) or marked (-O2 -DMARK=NonUniformResourceIndex).
struct Push { uint* o; uint base; };
[[vk::push_constant]] ConstantBuffer<Push> push;
[[vk::binding(0, 0)]] SamplerState S[];
[[vk::binding(1, 0)]] Texture2D T[];

uint red(float4 texel) { return uint(round(255.0 * texel.r)); }

[noinline] float4 read(Texture2D image) { return image.SampleLevel(S[0], float2(0.5), 0); }

[shader("compute")] [numthreads(64, 1, 1)]
void parameter(uint lane : SV_GroupIndex) {
    push.o[lane] = red(read(T[MARK(push.base + lane)]));
}

struct Material { Texture2D image; SamplerState filter; };
Material material(uint slot) { return { T[MARK(slot)], S[0] }; }

[shader("compute")] [numthreads(64, 1, 1)]
void member(uint lane : SV_GroupIndex) {
    uint slot = push.base;
    for (uint n = 0; n < lane; n++) slot++;
    Material mine = material(slot);
    push.o[lane] = red(mine.image.GatherRed(mine.filter, float2(0.5)));
}
