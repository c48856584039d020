// The first lamp's shadow. Each cascade is a layer of one depth texture, the nearest first.

struct Cascade {
    mat4 world_to_clip;
    float texel;  // its side, in the world
};
BINDLESS_BUFFER(Cascades, Cascade)

// How much of the lamp reaches a point whose surface faces along `n`.
float lamp_reach(vec3 world, vec3 n) {
    for (uint layer = 0u; layer < bindlessLength(Cascades, cascades); layer++) {
        Cascade cascade = bindlessLoad(Cascades, cascades, layer);
        vec3 at = (cascade.world_to_clip * vec4(world + n * 1.5 * cascade.texel, 1.0)).xyz;
        if (any(greaterThan(abs(at.xy), vec2(0.98)))) continue;

        float sum = 0.0, step = 1.0 / textureSize(bindlessDepthTexture2DArray(shadow_map), 0).x;
        for (int tap = 0; tap < 9; tap++) {
            vec2 uv = at.xy * 0.5 + 0.5 + vec2(tap % 3 - 1, tap / 3 - 1) * step;
            sum += textureGrad(bindlessSampler2DArrayShadow(shadow_map, shadow_test), vec4(uv, layer, at.z), vec2(0), vec2(0));
        }
        return sum / 9.0;
    }
    return 1.0;
}
