// The emulator's settings, which docs/simulator.md lists.
#pragma once

#include <cstdlib>
#include <string>

namespace flashtool::emulator {

inline std::string variable(const char* name, const char* fallback) {
    const char* value = std::getenv(name);
    return value != nullptr ? value : fallback;
}

}  // namespace flashtool::emulator
