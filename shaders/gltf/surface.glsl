#include "scene.glsl"

layout(push_constant) uniform SurfacePush {
    mat4 world_to_clip;
    vec3 eye;
    uint channel;  // 0 for the lit picture, or one input of the lighting
    Scene scene;
    BufferHandle vertices;
    BufferHandle materials;
    BufferHandle cascades;  // none, without shadows
    DepthTexture2DArrayHandle shadow_map;
    ShadowSamplerHandle shadow_test;
};
