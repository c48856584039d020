// The demo's shaders in Slang. ../card.glsl explains the card.
module card;
import bindless;

public struct Card {
    public float2 center;
    public float radius, angle;
    public Texture2DHandle image;
    public SamplerHandle filtering;
    public float repeats;

    public float4 vertex(float2 screen, int index, out float2 local) {
        local = (float2(0x32 >> index & 1, 0x2c >> index & 1) * 2.0 - 1.0) * 1.3;
        float c = cos(angle), s = sin(angle);
        float2 pixel = center + mul(float2x2(c, -s, s, c), local) * radius;
        return float4(pixel / screen * 2.0 - 1.0, 0.0, 1.0);
    }

    public float2 uv(float2 local) { return (local * 0.5 + 0.5) * repeats; }
}

float cardDistance(float2 local) {
    const float ROUNDING = 0.24;
    float2 corner = abs(local) - (1.0 - ROUNDING);
    return length(max(corner, 0.0)) + min(max(corner.x, corner.y), 0.0) - ROUNDING;
}

public float4 cardColor(float3 texel, float2 local, float pixel) {
    float edge = cardDistance(local);
    float cover = saturate(0.5 - edge / pixel);
    float shadow = 0.75 * (1.0 - smoothstep(-0.1, 0.22, cardDistance(local - float2(0.0, 0.07))));
    float rim = 0.16 * smoothstep(-0.07, 0.0, edge);
    return float4(lerp(texel, 1.0, rim) * cover, lerp(shadow, 1.0, cover));
}
