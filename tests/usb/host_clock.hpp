// The program's clock under the emulator: its own work counts as it passes, and its waits are skipped.
#pragma once

#include "flashtool/types.hpp"

namespace flashtool::emulator {

// From the start of the program.
Duration host_time();
void skip_to(Duration time);

// While one lives, the program's clock stands still.
class Backstage {
public:
    Backstage();
    Backstage(const Backstage&) = delete;
    Backstage& operator=(const Backstage&) = delete;
    ~Backstage();
};

}  // namespace flashtool::emulator
