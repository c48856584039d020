// One planet, which takes its inputs in each of the four ways.
#include <bindless.glsl>

// A table that lasts for one frame.
layout(set = 1, binding = 0) uniform Scene {
    vec2 screen;
    vec2 sun;  // in pixels
    float seconds;
} scene;

// One table for all planets, moved by a dynamic offset.
layout(set = 2, binding = 0) uniform Planet {
    vec2 center;
    float radius;
    float spin;
    float bands;  // from 0, for continents, to 1, for a gas giant
    float glow;   // 1 for the sun
} planet;

// A pushed descriptor: the colour at each height.
layout(set = 3, binding = 0) uniform sampler2D palette;

// The heap.
layout(push_constant) uniform PlanetPush {
    Texture3DHandle noise;
    SamplerHandle filtering;
};
