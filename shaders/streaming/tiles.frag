// Each pixel finds its tile, and samples whichever version of it is resident in this frame.
#version 460
#include "tiles.glsl"

struct Tile {
    StreamedTextureHandle image;
};

BINDLESS_BUFFER(Tiles, Tile)

layout(location = 0) out vec4 color;

void main() {
    vec2 place = origin + (gl_FragCoord.xy - corner) / tile_pixels, uv = fract(place);
    uvec2 cell = uvec2(max(place, 0.0));
    uint at = cell.y * columns + cell.x;
    if (any(lessThan(place, vec2(0.0))) || cell.x >= columns || at >= count) discard;

    Texture2DHandle image = bindlessStreamed(table, bindlessLoad(Tiles, tiles, at).image);
    // Neighbouring pixels may lie in different tiles, so the gradients are given.
    vec2 pixel = vec2(1.0 / tile_pixels, 0.0);
    color = textureGrad(bindlessSampler2D(image, filtering), uv, pixel.xy, pixel.yx);

    // The placeholder is magenta, and there is a lot of it.
    if (image.bits == 0u) color.rgb *= vec3(0.02, 0.0, 0.04);
    else if (textureSize(bindlessTexture2D(image), 0).x < full_side) color.rgb *= small_brightness;
    if (tile_pixels > 16.0 && min(uv.x, uv.y) < pixel.x) color.rgb *= 0.55;
}
