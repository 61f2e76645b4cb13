// Helpers that tests of several folders share.
#pragma once

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <random>

#include "base/range.hpp"
#include "base/text.hpp"
#include "flashtool/error.hpp"

namespace flashtool {

inline void PrintTo(Range range, std::ostream* out) {
    *out << to_string(range);
}

inline Bytes random_bytes(std::size_t size, std::uint64_t seed) {
    std::mt19937_64 random(seed);
    Bytes bytes(size);
    for (std::uint8_t& byte : bytes) byte = static_cast<std::uint8_t>(random());
    return bytes;
}

// Outside data. Tests that read it skip where it is absent.
inline std::filesystem::path shared_folder() {
    return std::filesystem::path(FLASHTOOL_SOURCE_DIR).parent_path() / "shared";
}

// A temporary folder, which also stands for the user's config and state folders while it lives.
class Scratch {
public:
    Scratch() {
        std::string name = std::filesystem::temp_directory_path() / "flashtool-test-XXXXXX";
        folder_ = mkdtemp(name.data());
        setenv("XDG_CONFIG_HOME", (folder_ / "config").c_str(), 1);
        setenv("XDG_STATE_HOME", (folder_ / "state").c_str(), 1);
    }
    Scratch(const Scratch&) = delete;
    Scratch& operator=(const Scratch&) = delete;
    ~Scratch() {
        std::error_code ignored;
        std::filesystem::remove_all(folder_, ignored);
    }

    std::filesystem::path operator/(std::string_view name) const { return folder_ / name; }

    std::filesystem::path write(std::string_view name, std::string_view text) const {
        std::filesystem::create_directories((folder_ / name).parent_path());
        std::ofstream(folder_ / name, std::ios::binary) << text;
        return folder_ / name;
    }
    std::filesystem::path write(std::string_view name, ByteView bytes) const {
        return write(name, as_text(bytes));
    }

private:
    std::filesystem::path folder_;
};

// Passes when `action` throws `failure` with a hint, and with `text` in its cause or hint.
inline testing::AssertionResult fails(Failure failure, std::string_view text,
                                      const std::function<void()>& action) {
    try {
        action();
    } catch (const Error& error) {
        const std::string said = std::string(error.what()) + "\n" + error.hint();
        if (error.failure() == failure && !error.hint().empty() && said.find(text) != std::string::npos) {
            return testing::AssertionSuccess();
        }
        return testing::AssertionFailure() << "failure " << static_cast<int>(error.failure()) << ": " << said;
    }
    return testing::AssertionFailure() << "nothing was thrown";
}

}  // namespace flashtool
