// flashrom's --wp-* options.
#pragma once

#include "cli/compat/flashrom_request.hpp"
#include "flashtool/programmer.hpp"

namespace flashtool::cli {

// `request.range` must stand for its region by now. Gives `say` flashrom's lines.
void run_flashrom_protection(Programmer& programmer, const ProtectionRequest& request,
                             const std::function<void(std::string_view)>& say);

}  // namespace flashtool::cli
