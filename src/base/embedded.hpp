// Data files that the build puts into the binary.
#pragma once

#include <span>
#include <string_view>

namespace flashtool {

struct EmbeddedFile {
    std::string_view name;  // As in the source tree: "chipdb/winbond.toml".
    std::string_view text;
};

std::span<const EmbeddedFile> embedded_chip_files();
std::span<const EmbeddedFile> embedded_profile_files();

}  // namespace flashtool
