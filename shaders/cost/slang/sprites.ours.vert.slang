import bindless;
struct Sprite { float4 place, cut; uint tint; Texture2DHandle image; }
struct Sprites { float2 scale; BufferHandle sprites; SamplerHandle s; }
float4 main(uniform Sprites p, int index: SV_VulkanVertexID, uint instance: SV_VulkanInstanceID, out float2 uv, out float4 tint, out nointerpolation uint image) : SV_Position {
    Sprite sprite = p.sprites.view<Sprite>()[instance];
    float2 corner = float2(index & 1, index >> 1);
    uv = lerp(sprite.cut.xy, sprite.cut.zw, corner);
    tint = unpackUnorm4x8ToFloat(sprite.tint);
    image = sprite.image.bits;
    return float4((sprite.place.xy + corner * sprite.place.zw) * p.scale - 1.0, 0.0, 1.0);
}
