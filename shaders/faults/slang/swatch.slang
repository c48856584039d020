// Ordinary shaders: checked mode needs no edit to them.
import bindless;

struct SwatchPush {
    float2 corner, size;
    Texture2DHandle image;
    SamplerHandle filtering;
    BufferHandle tints;
    uint tint;
    StreamedTextureHandle streamed;
}

[shader("vertex")]
float4 vertex(uniform SwatchPush push, int index: SV_VulkanVertexID, out float2 uv) : SV_Position {
    uv = float2(0x32 >> index & 1, 0x2c >> index & 1);
    return float4(push.corner + uv * push.size, 0.0, 1.0);
}

[shader("fragment")]
float4 fragment(uniform SwatchPush push, float2 uv) : SV_Target {
    Texture2DHandle shown = push.image;
    if (push.streamed.bits != 0) shown = push.streamed.current(BufferHandle(0));
    float4 texel = shown.get().Sample(push.filtering.get(), uv);
    return float4((texel * push.tints.view<float4>()[push.tint]).rgb, 1.0);
}

[shader("compute")]
[numthreads(8, 8, 1)]
void compute(uniform Image2DHandle canvas, int2 at: SV_DispatchThreadID) { canvas.store(at, float4(1, 0, 0, 1)); }
