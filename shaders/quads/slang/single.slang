// The right half: one draw for each card, which comes in push constants.
import bindless;
import card;

struct SinglePush {
    float2 screen;
    Card card;
}
[vk::push_constant] ConstantBuffer<SinglePush> push;

[shader("vertex")]
float4 vertex(int index: SV_VulkanVertexID, out float2 local) : SV_Position {
    return push.card.vertex(push.screen, index, local);
}

// As Direct3D 12 spells it.
[shader("fragment")]
float4 fragment(float2 local) : SV_Target {
    Texture2D image = ResourceDescriptorHeap[push.card.image.bits];
    SamplerState filtering = SamplerDescriptorHeap[push.card.filtering.bits];
    return cardColor(image.Sample(filtering, push.card.uv(local)).rgb, local, 1.0 / push.card.radius);
}
