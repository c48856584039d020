// The left half: every card in one instanced draw, read from a storage-buffer slot.
import bindless;
import card;

struct GridPush {
    float2 screen;
    BufferHandle cards;
}

struct Varyings {
    float4 position : SV_Position;
    float2 local, uv;
    nointerpolation uint2 handles;
}

[shader("vertex")]
Varyings vertex(uniform GridPush push, int index: SV_VulkanVertexID, uint instance: SV_VulkanInstanceID) {
    Card card = push.cards.view<Card>()[instance];
    Varyings result;
    result.position = card.vertex(push.screen, index, result.local);
    result.uv = card.uv(result.local);
    result.handles = uint2(card.image.bits, card.filtering.bits);
    return result;
}

// The handles differ within the draw. The accessors supply NonUniformResourceIndex.
[shader("fragment")]
float4 fragment(Varyings at) : SV_Target {
    float4 texel = Texture2DHandle(at.handles.x).get().Sample(SamplerHandle(at.handles.y).get(), at.uv);
    return cardColor(texel.rgb, at.local, length(ddx(at.local)));
}
