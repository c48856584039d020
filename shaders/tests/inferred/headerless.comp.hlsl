// Written from docs/accessors.md alone. Each word of `lanes` is a handle, and becomes its texel.
[[vk::binding(1, 0)]] Texture2D textures[];
[[vk::binding(0, 1)]] RWStructuredBuffer<uint> lanes;
[[vk::constant_id(2003)]] const uint TEXTURE_COUNT = 0;

[numthreads(4, 1, 1)]
void main(uint3 id : SV_DispatchThreadID) {
    uint index = lanes[id.x] & 0xfffff;
    index = index >= 16 && index < TEXTURE_COUNT ? index : 0;
    uint4 texel = round(255.0 * textures[index].Load(int3(0, 0, 0)));
    lanes[id.x] = texel.r | texel.g << 8 | texel.b << 16 | texel.a << 24;
}
