// Putting several files together, and fitting them to a chip.
#pragma once

#include "flashtool/reports.hpp"
#include "image/image_file.hpp"

namespace flashtool {

// A byte goes to its address in the file, less `base`, plus `offset`.
struct PlacedFile {
    ImageFile file;
    std::uint64_t base = 0;  // 0 for a file without addresses.
    std::optional<std::uint64_t> offset;
};

// Which parts of the chip a command is about.
struct Selection {
    std::optional<Range> window;  // The files are cut to it before they have to fit.
    Ranges regions;               // Empty: no region is named.
    Ranges excluded;
    std::optional<std::uint8_t> fill;
};

class Composition {
public:
    // Failure::usage where two files disagree about a byte.
    explicit Composition(std::vector<PlacedFile> files);

    [[nodiscard]] const Image& image() const { return image_; }
    // What the chip is to hold. Failure::usage, with the file and line, for what does not fit.
    Image fit(const Selection& selection, const ChipInfo& chip) &&;

private:
    struct Source {
        PlacedFile placed;  // Without its bytes.
        Ranges ranges;      // On the chip.

        // "app.hex:12"
        [[nodiscard]] std::string place_of(std::uint64_t address) const;
    };

    [[nodiscard]] std::vector<const Source*> sources_at(std::uint64_t address) const;
    void move_into_region(const Selection& selection, const ChipInfo& chip);
    void check_fit(const ChipInfo& chip) const;

    std::vector<Source> sources_;
    Image image_;
};

}  // namespace flashtool
