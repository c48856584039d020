// The shader side of bindless-heap: typed handles and their accessors.
//
//     import bindless;
//     struct Draw { Texture2DHandle albedo; SamplerHandle filtering; }
//     color = draw.albedo.get().Sample(draw.filtering.get(), uv);
//
// Names that start with bindless_ are internal.
module bindless;

__exported import bindless.handles;
__exported import bindless.textures;
__exported import bindless.images;
__exported import bindless.buffers;
