// A handle for each slot type.
module handles;
import bindless.data;
import bindless.check;
#include "macros.h"

// at(n): the nth handle of a contiguous range. index(): the safe index, for an array of your own.
#define bindless_declare_handle(Name, Kind, type, reserved) \
    public struct Name##Handle { \
        public uint bits; \
        public static const uint bindless_type = type; \
        public Name##Handle at(uint n) { return { bits + n }; } \
        [ForceInline] public BindlessPlace bindless_place() { \
            return bindless_resolve(bits, type, type, reserved, bindless_facts_##Kind, bindless_site); \
        } \
        [ForceInline] public uint index() { return bindless_place().slot; } \
    };
BINDLESS_FOR_EACH_TYPE(bindless_declare_handle)

public struct StreamedTextureHandle { public uint bits; }
