// What code compiled on Debian 13 calls, for C and C++ runtimes that do not have it yet.
#include <cstdlib>
#include <iostream>

#if !__GLIBC_PREREQ(2, 38)
// The newer forms differ only in reading a `0b` prefix, which no shading language has.
#define FORWARD(Number, name) \
    extern "C" Number __isoc23_##name(const char *text, char **end, int base) { \
        return name(text, end, base); \
    }
FORWARD(long, strtol)
FORWARD(unsigned long, strtoul)
FORWARD(long long, strtoll)
FORWARD(unsigned long long, strtoull)
#endif

#if _GLIBCXX_RELEASE < 13
// Only its presence is asked for. Here, including <iostream> is what sets the streams up.
namespace std {
void ios_base_library_init() {}
}
#endif
