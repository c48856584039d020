#version 460
#include "planet.glsl"

layout(location = 0) in vec2 local;
layout(location = 0) out vec4 color;

float height_at(vec3 at) {
    float sum = 0.0;
    for (float weight = 0.5; weight > 0.03; weight *= 0.5, at = at * 2.1 + 0.37) {
        sum += weight * textureLod(bindlessSampler3D(noise, filtering), at, 0.0).x;
    }
    return sum * 2.2 - 0.55;
}

vec3 paint(float height) { return textureLod(palette, vec2(height, 0.5), 0.0).rgb; }

void main() {
    float from_center = length(local);
    vec3 normal = vec3(local, sqrt(max(1.0 - from_center * from_center, 0.0)));
    float angle = planet.spin * (scene.seconds + 40.0), c = cos(angle), s = sin(angle);
    vec3 ground = vec3(c * normal.x + s * normal.z, normal.y, c * normal.z - s * normal.x);
    float height = height_at(ground * mix(vec3(0.07), vec3(0.015, 0.16, 0.015), planet.bands) + planet.spin);

    vec3 to_sun = normalize(vec3(scene.sun - planet.center, 0.2 * scene.screen.y));
    float light = mix(0.015 + 1.1 * max(dot(normal, to_sun), 0.0), 0.7 + 0.6 * normal.z, planet.glow);
    float cover = clamp(0.5 + (1.0 - from_center) * planet.radius, 0.0, 1.0);
    float air = exp(-14.0 * abs(from_center - 1.0)) * 0.3 * max(dot(local, to_sun.xy) + 0.2, 0.0);
    float corona = 0.55 * exp(-2.6 * (from_center - 1.0)) * (1.0 - cover);
    color = vec4(paint(height) * light * cover + paint(0.3) * mix(air, corona, planet.glow), cover);
}
