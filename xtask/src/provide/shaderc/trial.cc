// Exits with 0 if the library can compile and optimise a shader on this machine.
#include <shaderc/shaderc.hpp>

int main() {
    shaderc::CompileOptions options;
    options.SetOptimizationLevel(shaderc_optimization_level_performance);
    const char *source = "#version 460\nlayout(binding = 0) buffer B { float x; };\n"
                         "void main() { x = sin(x) * 2.5; }";
    shaderc::SpvCompilationResult result =
        shaderc::Compiler().CompileGlslToSpv(source, shaderc_compute_shader, "trial", options);
    return result.GetCompilationStatus() != shaderc_compilation_status_success;
}
