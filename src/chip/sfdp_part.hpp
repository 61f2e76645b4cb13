// The part that a chip's SFDP describes.
#pragma once

#include "chip/sfdp.hpp"

namespace flashtool {

// Runs one of a sector map's detection commands on the chip, and gives the byte that it reads.
using Detector = std::function<std::uint8_t(const DetectionCommand&)>;

// Without a name or an ID. Empty where there is no usable basic table.
std::optional<Part> part_from_sfdp(const Sfdp& sfdp, const Detector& detect);

}  // namespace flashtool
