// Putting several files together, and fitting them to a chip.
#pragma once

#include "flashtool/reports.hpp"
#include "image/decode.hpp"

namespace flashtool {

// A byte goes to its address in the file, less `base`, plus `offset`.
struct PlacedFile {
    DecodedFile file;
    std::uint64_t base = 0;  // 0 for a file without addresses.
    std::optional<std::uint64_t> offset;
};

// Which parts of the chip a command is about.
struct Selection {
    std::optional<Range> window;  // The files are cut to it before they have to fit.
    Ranges regions;               // Empty: no region is named.
    Ranges excluded;
    std::uint64_t layout_end = 0;  // Of all the layout's regions, named or not.
    std::optional<std::uint8_t> fill;
    bool crop = false;
};

// What `offset` and `length` choose; unset without a length.
std::optional<Range> window_of(const ImageOptions& options);

struct FittedImage {
    Image image;
    std::vector<LeftOut> left_out;  // By `crop`.
    bool from_other_chip = false;   // The regions were cut from the whole image of a chip of another size.
};

class Composition {
public:
    // Failure::usage where two files disagree about a byte.
    explicit Composition(std::vector<PlacedFile> files);

    // Without the bytes that lie below their file's base.
    [[nodiscard]] const Image& image() const { return image_; }
    // Failure::usage where there are such bytes. The hint is for a chip of `chip_size`.
    void check_bases(std::uint64_t chip_size) const;
    // What the chip is to hold. Failure::usage, with the file and line, for what does not fit.
    FittedImage fit(const Selection& selection, const ChipInfo& chip) &&;

private:
    struct Source {
        PlacedFile placed;  // Without its bytes.
        Ranges in_file;     // At the file's own addresses.
        Ranges on_chip;     // Those from the base on, at the chip's addresses.

        [[nodiscard]] std::uint64_t file_address(std::uint64_t chip_address) const;
        // "app.hex:12"
        [[nodiscard]] std::string place_of(std::uint64_t file_address) const;
        [[nodiscard]] Phrase hint(std::uint64_t chip_size) const;
    };

    [[nodiscard]] std::vector<const Source*> sources_at(std::uint64_t address) const;
    [[nodiscard]] bool is_one_unplaced_file() const;
    void move_into_region(const Selection& selection, const ChipInfo& chip);
    void check_fit(const ChipInfo& chip) const;
    [[nodiscard]] std::vector<LeftOut> outside(const ChipInfo& chip) const;

    std::vector<Source> sources_;
    Image image_;
};

}  // namespace flashtool
