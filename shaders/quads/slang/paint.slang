// Paints a moving Julia set through a storage-image slot.
import bindless;

struct PaintPush {
    Image2DHandle canvas;
    float hue, phase;
}

[shader("compute")]
[numthreads(8, 8, 1)]
void compute(uniform PaintPush push, int2 at: SV_DispatchThreadID) {
    int2 size = push.canvas.size();
    if (any(at >= size)) return;

    float2 turn = float2(cos(push.phase), sin(push.phase));
    float2 c = 1.03 * (0.5 * turn - 0.25 * float2(turn.x * turn.x - turn.y * turn.y, 2.0 * turn.x * turn.y));
    float2 z = ((float2(at) + 0.5) / float2(size) - 0.5) * 2.2;
    float steps = 0.0;
    for (; steps < 48.0 && dot(z, z) < 64.0; steps++) z = float2(z.x * z.x - z.y * z.y, 2.0 * z.x * z.y) + c;

    float glow = sqrt(saturate((steps - log2(log2(max(dot(z, z), 64.0)))) / 44.0));
    float3 tint = 0.5 + 0.5 * cos(6.28318 * (push.hue + 0.25 * glow - float3(0.0, 0.33, 0.67)));
    float3 color = lerp(tint * glow * 1.5, 1.0, 0.8 * pow(glow, 6.0)) + 0.06;
    push.canvas.store(at, float4(color * color, 1.0));
}
