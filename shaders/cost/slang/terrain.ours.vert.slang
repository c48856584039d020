import bindless;
struct Terrain { float4x4 camera; Texture2DHandle heights, splat, layers; SamplerHandle s; Texture3DHandle grade; }
float4 main(uniform Terrain p, int index: SV_VulkanVertexID, out float2 uv) : SV_Position {
    uv = float2(index & 255, index >> 8) / 255.0;
    return mul(p.camera, float4(uv, p.heights.get().SampleLevel(p.s.get(), uv, 0.0).r, 1.0));
}
