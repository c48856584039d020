#version 460
#extension GL_EXT_nonuniform_qualifier : require
#extension GL_EXT_multiview : require
layout(set = 1, binding = 0) uniform sampler2D V[];
layout(set = 2, binding = 0) uniform sampler2D U[];
#define AT(array, i) textureLod(array[i], vec2(0), 0)
//== built-ins
void main() { gl_Position = AT(U, gl_DrawID) + AT(U, gl_BaseInstance) + AT(V, gl_InstanceIndex) + AT(V, gl_VertexIndex) + AT(V, gl_ViewIndex); }
