// The texture over a checkerboard. It shrinks by averaging, so that only the chosen mip is seen.
#version 460
#include "fitted.glsl"

layout(location = 0) out vec4 color;

void main() {
    vec2 pixel = floor(gl_FragCoord.xy - corner);
    ivec2 square = ivec2(pixel) / 12;
    vec3 board = vec3(((square.x ^ square.y) & 1) == 0 ? 0.2 : 0.1);

    int taps = clamp(int(ceil(1.0 / scale)), 1, 8);
    vec3 sum = vec3(0.0);
    for (int tap = 0; tap < taps * taps; tap++) {
        vec2 within = (vec2(tap % taps, tap / taps) + 0.5) / float(taps);
        vec4 texel = source_texel(source, ivec2((pixel + within) / scale));
        if (decode_srgb) {
            vec3 curve = pow((texel.rgb + 0.055) / 1.055, vec3(2.4));
            texel.rgb = mix(texel.rgb / 12.92, curve, greaterThan(texel.rgb, vec3(0.04045)));
        }
        sum += mix(board, texel.rgb, texel.a);
    }
    color = vec4(sum / float(taps * taps), 1.0);
}
