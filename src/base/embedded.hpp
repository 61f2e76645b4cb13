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
// The families that chip files of version 1 may build on.
std::span<const EmbeddedFile> embedded_version_1_families();
std::span<const EmbeddedFile> embedded_profile_files();
std::span<const EmbeddedFile> embedded_flashrom_names();

}  // namespace flashtool
