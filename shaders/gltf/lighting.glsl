// Metal-roughness shading in a studio: three lamps, a bright ceiling and a dark floor.

const float PI = 3.14159265;
const vec3 LAMP_DIRECTIONS[3] = {vec3(-0.41, 0.66, 0.63), vec3(0.86, 0.25, 0.44), vec3(0.2, 0.52, -0.83)};
const vec3 LAMP_COLORS[3] = {vec3(2.3, 2.1, 1.85), vec3(0.5, 0.6, 0.8), vec3(1.3, 1.35, 1.5)};

// The room as a surface of this roughness reflects it.
vec3 room(vec3 direction, float roughness) {
    float blur = 0.03 + roughness * roughness;
    vec3 ground = vec3(0.11, 0.095, 0.085);
    vec3 walls = mix(vec3(0.5, 0.47, 0.45), vec3(0.3, 0.37, 0.5), clamp(direction.y * 1.6, 0.0, 1.0));
    vec3 light = mix(ground, walls, smoothstep(-blur, blur, direction.y + 0.1));
    // Each lamp has a soft box, which spreads and dims as it blurs.
    for (int lamp = 0; lamp < 3; lamp++) {
        float box = smoothstep(0.93 - blur * 0.8, 0.93 + blur * 0.3, dot(direction, LAMP_DIRECTIONS[lamp]));
        light += LAMP_COLORS[lamp] * box * 0.22 / (0.1 + 2.0 * blur);
    }
    return light;
}

// `n` and `v` are unit vectors: the normal, and the way to the eye. `reach` is how much of the
// first lamp is not shadowed.
vec3 shade(vec3 base, float metal, float roughness, float occlusion, vec3 n, vec3 v, float reach) {
    vec3 diffuse = base * (1.0 - metal), head_on = mix(vec3(0.04), base, metal);
    float nv = clamp(dot(n, v), 1e-3, 1.0), a2 = pow(max(roughness, 0.12), 4.0);

    vec3 fresnel = head_on + (max(vec3(1.0 - roughness), head_on) - head_on) * pow(1.001 - nv, 5.0);
    vec3 light = fresnel * room(reflect(-v, n), roughness) + (1.0 - fresnel) * diffuse * room(n, 1.0);
    // The lamp's soft box is a good part of the room.
    light *= occlusion * mix(0.3, 1.0, reach);

    // GGX, with the height-correlated Smith term.
    for (int lamp = 0; lamp < 3; lamp++) {
        vec3 l = LAMP_DIRECTIONS[lamp], h = normalize(l + v);
        float nl = max(dot(n, l), 0.0), nh = clamp(dot(n, h), 0.0, 1.0);
        float spread = nh * nh * (a2 - 1.0) + 1.0;
        float shadowing = nl * sqrt(mix(nv * nv, 1.0, a2)) + nv * sqrt(mix(nl * nl, 1.0, a2));
        float specular = a2 / (PI * spread * spread) * 0.5 / shadowing;
        vec3 reflected = mix(head_on, vec3(1.0), pow(clamp(1.0 - dot(v, h), 1e-3, 1.0), 5.0));
        light += LAMP_COLORS[lamp] * (lamp == 0 ? reach : 1.0) * nl * mix(diffuse / PI, vec3(specular), reflected);
    }
    return light;
}

// Leaves colours below the knee alone, and rolls brighter ones off towards white.
vec3 tone_map(vec3 light) {
    const float KNEE = 0.7;
    float peak = max(light.r, max(light.g, light.b)), over = peak - KNEE;
    if (over <= 0.0) return light;
    float mapped = KNEE + (1.0 - KNEE) * over / (over + 1.0 - KNEE);
    float whiteness = 1.0 - 1.0 / (1.0 + 0.12 * (peak - mapped));
    return mix(light / peak, vec3(1.0), whiteness) * mapped;
}
