// Strict reading of TOML files: every mistake is Failure::usage, with its file and line.
#pragma once

#include <memory>
#include <optional>
#include <string>

#include "flashtool/error.hpp"
#include "flashtool/types.hpp"

namespace flashtool {

// Any value in a file. It keeps the file alive.
class TomlValue {
public:
    static constexpr std::uint64_t largest_file = 4 << 20;

    // Checks that `version` at the top of the file is at most `newest_version`.
    static TomlValue parse(ByteView file, const std::string& name, unsigned newest_version);

    [[nodiscard]] bool is_text() const;
    [[nodiscard]] bool is_flag() const;
    [[nodiscard]] std::size_t line() const;
    [[nodiscard]] std::string text() const;
    [[nodiscard]] bool flag() const;
    [[nodiscard]] std::uint64_t number(std::uint64_t most) const;
    [[nodiscard]] std::uint8_t byte() const { return static_cast<std::uint8_t>(number(0xFF)); }
    [[nodiscard]] double real(double least, double most) const;
    [[nodiscard]] std::uint64_t size() const;  // 4096 or "4K".
    // A lone value counts as a list of one.
    [[nodiscard]] std::vector<TomlValue> list() const;

    // Runs `action`, and adds this value's place to any error from it.
    template <typename Action>
    auto at_line(const Action& action) const {
        try {
            return action();
        } catch (const Error& error) {
            throw mistake(error.cause(), error.remedy());
        }
    }
    // Gives text() to a parser from units.hpp, and adds the place to its error.
    template <typename Parser>
    [[nodiscard]] auto as(Parser parser) const {
        const std::string value = text();
        return at_line([&] { return parser(value); });
    }

    // For tables.
    [[nodiscard]] std::optional<TomlValue> find(std::string_view key) const;
    [[nodiscard]] TomlValue at(std::string_view key) const;
    [[nodiscard]] std::vector<TomlValue> list_at(std::string_view key) const;  // Empty when absent.
    [[nodiscard]] bool flag_at(std::string_view key) const;                    // False when absent.
    [[nodiscard]] std::vector<std::string> keys() const;
    // `allowed` is separated by spaces.
    void allow_only(std::string_view allowed) const;

    [[nodiscard]] Error mistake(const Phrase& cause, const Phrase& hint) const;

private:
    struct Node;
    explicit TomlValue(std::shared_ptr<const Node> node) : node_(std::move(node)) {}

    std::shared_ptr<const Node> node_;
};

}  // namespace flashtool
