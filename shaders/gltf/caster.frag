// In a shadow pass, all that matters is which fragments are cut out.
#version 460
#include "material.glsl"

void main() {
    Material material = bindlessLoad(Materials, materials, material_index);
    if (base_color(material).a < material.alpha_cutoff) discard;
}
