// Saving a chip's contents as `flashtool read` does: as raw bytes, Intel HEX or S-records.
#pragma once

#include <filesystem>
#include <memory>
#include <optional>
#include <string>

#include "flashtool/image_file.hpp"

namespace flashtool {

enum class OutputFormat { bin, ihex, srec };

enum class ReadMode {
    checked,    ///< By a second read.
    unchecked,  ///< One read only.
    salvage,    ///< As Programmer::salvage() reads.
};

struct DumpOptions {
    std::optional<OutputFormat> format;  ///< Unset: by the file's name.
    std::uint64_t base = 0;              ///< Is added to each address. A raw file has none.
    BitOrder bit_order = BitOrder::as_is;
    ReadMode mode = ReadMode::checked;
};

/// Of the bytes that were read, as the chip holds them.
struct DumpReport {
    std::string xxh3;
    bool all_zeros = true;
    bool all_ones = true;
    std::vector<Range> doubtful;      ///< Only with ReadMode::salvage.
    std::uint64_t reread_blocks = 0;  ///< As in LinkInfo.
};

/// The format that `name` ("bin", "ihex", "srec") or else the ending of `path` stands for. Failure::usage for
/// one that can only be read, and for a `base` with a raw file.
FLASHTOOL_API OutputFormat dump_format(const std::filesystem::path& path, const std::string& name = {},
                                       std::uint64_t base = 0);

class OutputFile;

/// Call one save(), once. The file appears under its name only when all of it is on the disk; until then, and
/// after a failure, an older file stays as it is. Standard output ("-") and pipes are written directly.
class FLASHTOOL_API DumpFile {
public:
    /// Failure::usage where the file cannot be made, so make it before the adapter is opened.
    explicit DumpFile(const std::filesystem::path& path, const DumpOptions& options = {});
    DumpFile(DumpFile&& other) noexcept;
    DumpFile& operator=(DumpFile&& other) noexcept;
    ~DumpFile();

    /// The whole chip.
    DumpReport save(Programmer& programmer);
    /// Only `ranges`, which must lie in `extent`. A raw file stands for all of `extent`, with FFh in the
    /// gaps.
    DumpReport save(Programmer& programmer, const std::vector<Range>& ranges, Range extent);
    /// Bytes that were read in another way, such as from OTP.
    DumpReport save(const Segment& segment);

private:
    OutputFormat format_;
    DumpOptions options_;
    std::unique_ptr<OutputFile> file_;
};

}  // namespace flashtool
