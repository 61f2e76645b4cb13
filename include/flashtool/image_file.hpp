// Loading image files as `flashtool write` does: any of its formats, placed on the chip and cut to regions.
#pragma once

#include <filesystem>
#include <memory>
#include <optional>
#include <string>

#include "flashtool/error.hpp"
#include "flashtool/types.hpp"

namespace flashtool {

class Programmer;

/// Whether the eight bits of each byte are mirrored between the file and the chip.
enum class BitOrder { as_is, reversed };

/// The layouts that lie in the flash itself: an FMAP, or an Intel flash descriptor.
enum class MapKind { fmap, descriptor };

/// Where to look for such a layout. With `both`, the two must agree about the regions that are named.
enum class LayoutFrom { both, chip, image };

/// Each field takes what the command-line option of its name takes.
struct ImageOptions {
    std::string format;                 ///< "bin", "ihex" and so on. Empty: by the name or the contents.
    std::optional<BitOrder> bit_order;  ///< Unset: what the format calls for.
    std::uint64_t skip = 0;             ///< Bytes to pass over at the start of a file without addresses.
    std::string family;                 ///< The family to take from a joined UF2 file: "E48BFF56", "rp2040".

    std::uint64_t base = 0;               ///< The address at which the file sees the chip.
    std::optional<std::uint64_t> offset;  ///< Where on the chip the file goes.
    std::optional<std::uint64_t> length;  ///< Take only this much, from `offset` on.
    std::optional<std::uint8_t> fill;     ///< For the gaps. Unset: they keep what the chip holds.
    bool crop = false;                    ///< Leave out what lies outside the chip.

    std::vector<std::string> regions;  ///< Take only these regions of the layout.
    std::vector<std::string> exclude;  ///< Leave these regions alone.
    std::filesystem::path layout;      ///< A layout file that names the regions,
    std::optional<MapKind> map;        ///< or the map that does, as with --fmap and --ifd.
    LayoutFrom layout_from = LayoutFrom::both;

    bool refuse_doubts =
        false;  ///< Throw for a file that may be misread, even where there is a callback to warn.
};

/// A file and its own place on the chip, as in FILE@OFFSET.
struct ImageFile {
    std::filesystem::path path;
    std::optional<std::uint64_t> offset;
};

/// Gives what the chip is to hold, ready for Programmer::write() or verify(). It identifies the chip, reads
/// the chip's map where `options.map` needs it, and changes nothing. A bad file or option throws
/// Failure::usage.
///
/// `callbacks.message` hears of reversed bits, of what `crop` left out, and of doubts that only the caller
/// can settle, such as the bit order of an .rbf file. Without that callback, such a doubt is thrown.
FLASHTOOL_API Image load_image(Programmer& programmer, const std::filesystem::path& file,
                               const ImageOptions& options = {}, const Callbacks& callbacks = {});

/// The same for several files, which may overlap only where they agree.
FLASHTOOL_API Image load_images(Programmer& programmer, const std::vector<ImageFile>& files,
                                const ImageOptions& options = {}, const Callbacks& callbacks = {});

/// What `crop` left out of one file.
struct LeftOut {
    std::string file;
    std::vector<Range> ranges;  ///< At the file's own addresses.
};

struct LoadedImage {
    Image image;
    std::vector<LeftOut> left_out;
};

/// How one file was read.
struct FileInfo {
    std::string format;  ///< As ImageOptions::format names it.
    bool has_addresses = false;
    std::optional<Error> doubt;  ///< Why it may have been misread.
};

class ImageLoader;

/// load_images() in two steps: to refuse a bad file before the adapter is opened, or to decode files once for
/// many chips. Several threads may fit one DecodedImages at a time.
class FLASHTOOL_API DecodedImages {
public:
    /// Reads and checks all that it can without a chip.
    explicit DecodedImages(const std::vector<ImageFile>& files, const ImageOptions& options = {},
                           const Callbacks& callbacks = {});
    DecodedImages(DecodedImages&& other) noexcept;
    DecodedImages& operator=(DecodedImages&& other) noexcept;
    ~DecodedImages();

    /// In the order in which they were given.
    [[nodiscard]] const std::vector<FileInfo>& files() const { return files_; }
    /// The first copies the bytes, and the second gives them up.
    [[nodiscard]] LoadedImage fit(Programmer& programmer, const Callbacks& callbacks = {}) const&;
    [[nodiscard]] LoadedImage fit(Programmer& programmer, const Callbacks& callbacks = {}) &&;

private:
    std::vector<FileInfo> files_;
    std::unique_ptr<ImageLoader> loader_;
};

struct Region {
    std::string name;
    Range range;
    bool operator==(const Region&) const = default;
};

/// The regions of one layout.
struct RegionList {
    std::string source;  ///< For people: "the chip's FMAP".
    std::vector<Region> regions;
};

/// The maps that lie in the chip: its Intel descriptor and then its FMAP, or only that of one `kind`. Empty
/// where there is none.
FLASHTOOL_API std::vector<RegionList> list_regions(Programmer& programmer, std::optional<MapKind> kind = {});

}  // namespace flashtool
