// A lane is a handle, a sampler and a position: in a range of textures, or in a buffer.
BINDLESS_BUFFER(Words, uint)

uint read_one(uint operation, uvec4 lane) {
    if (operation == 1u) return bindlessLoad(Words, BufferHandle(lane.x), lane.z);
    Texture2DHandle image = bindlessAt(Texture2DHandle(lane.x), lane.z);
    return packUnorm4x8(textureLod(bindlessSampler2D(image, SamplerHandle(lane.y)), vec2(1.25, 0.25), 0.0));
}
