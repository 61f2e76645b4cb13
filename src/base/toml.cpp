#include "base/toml.hpp"

#include <fmt/format.h>
#include <toml++/toml.h>

#include <algorithm>

#include "base/text.hpp"
#include "base/units.hpp"

namespace flashtool {

struct TomlValue::Node {
    std::shared_ptr<const toml::table> file;
    const toml::node* value;
};

namespace {

constexpr std::ptrdiff_t most_dots_in_line = 200;

// toml++ limits nested values, but recurses on dotted keys without a limit.
void refuse_deep_keys(std::string_view text, const std::string& name) {
    std::size_t line = 1;
    std::ptrdiff_t dots = 0;
    for (const char letter : text) {
        if (letter == '\n') {
            ++line;
            dots = 0;
        } else if (letter == '.' && ++dots > most_dots_in_line) {
            throw Error(Failure::usage,
                        fmt::format("{}:{}: more than {} dots in one line", name, line, most_dots_in_line),
                        "split the line");
        }
    }
}

}  // namespace

TomlValue TomlValue::parse(ByteView file, const std::string& name, unsigned newest_version) {
    const std::string text = decode_text(file);
    refuse_deep_keys(text, name);
    std::shared_ptr<const toml::table> table;
    try {
        table = std::make_shared<toml::table>(toml::parse(text, std::string_view(name)));
    } catch (const toml::parse_error& error) {
        throw Error(Failure::usage,
                    fmt::format("{}:{}: {}", name, error.source().begin.line, error.description()),
                    "correct the TOML there, and save the file as UTF-8");
    }
    TomlValue top(std::make_shared<Node>(Node{table, table.get()}));
    const TomlValue version = top.at("version");
    if (const auto number = version.number(~0U); number == 0 || number > newest_version) {
        throw version.mistake(
            fmt::format("this flashtool does not know version {}", number),
            fmt::format("it reads up to version {}; use a later flashtool", newest_version));
    }
    return top;
}

Error TomlValue::mistake(const Phrase& cause, const Phrase& hint) const {
    const toml::source_region& place = node_->value->source();
    const auto& path = place.path ? place.path : node_->file->source().path;
    return {Failure::usage, fmt::format("{}:{}: ", path ? *path : "", place.begin.line) + cause, hint};
}

bool TomlValue::is_text() const {
    return node_->value->is_string();
}

bool TomlValue::is_flag() const {
    return node_->value->is_boolean();
}

std::size_t TomlValue::line() const {
    return node_->value->source().begin.line;
}

std::string TomlValue::text() const {
    if (const auto* value = node_->value->as_string()) return value->get();
    throw mistake("text is expected here", "put the value in double quotes");
}

bool TomlValue::flag() const {
    if (const auto* value = node_->value->as_boolean()) return value->get();
    throw mistake("true or false is expected here", "write it in lower case, without quotes");
}

std::uint64_t TomlValue::number(std::uint64_t most) const {
    const auto* value = node_->value->as_integer();
    if (value != nullptr && value->get() >= 0 && static_cast<std::uint64_t>(value->get()) <= most)
        return value->get();
    throw mistake(fmt::format("a whole number from 0 to {} is expected here", most),
                  "write it like 32 or 0x20, without quotes");
}

double TomlValue::real(double least, double most) const {
    if (const auto value = node_->value->value<double>(); value && *value >= least && *value <= most)
        return *value;
    throw mistake(fmt::format("a number from {} to {} is expected here", least, most),
                  "write it without quotes");
}

std::uint64_t TomlValue::size() const {
    return is_text() ? as(parse_size) : number(4 * GiB);
}

std::vector<TomlValue> TomlValue::list() const {
    const toml::array* array = node_->value->as_array();
    if (array == nullptr) return {*this};
    std::vector<TomlValue> values;
    for (const toml::node& each : *array)
        values.push_back(TomlValue(std::make_shared<Node>(Node{node_->file, &each})));
    return values;
}

std::optional<TomlValue> TomlValue::find(std::string_view key) const {
    const toml::table* table = node_->value->as_table();
    if (table == nullptr) throw mistake("a table is expected here", "write it like { key = value }");
    const toml::node* value = table->get(key);
    if (value == nullptr) return std::nullopt;
    return TomlValue(std::make_shared<Node>(Node{node_->file, value}));
}

TomlValue TomlValue::at(std::string_view key) const {
    if (auto value = find(key)) return std::move(*value);
    throw mistake(fmt::format("'{}' is missing", key), "add it, or correct its spelling");
}

std::vector<TomlValue> TomlValue::list_at(std::string_view key) const {
    const auto value = find(key);
    return value ? value->list() : std::vector<TomlValue>{};
}

bool TomlValue::flag_at(std::string_view key) const {
    const auto value = find(key);
    return value && value->flag();
}

std::vector<std::string> TomlValue::keys() const {
    const toml::table* table = node_->value->as_table();
    if (table == nullptr) throw mistake("a table is expected here", "write it like { key = value }");
    std::vector<std::string> names;
    for (const auto& entry : *table) names.emplace_back(entry.first.str());
    return names;
}

void TomlValue::allow_only(std::string_view allowed) const {
    const auto names = split_text(allowed, " ");
    for (const std::string& key : keys()) {
        if (std::ranges::count(names, key) == 0) {
            throw at(key).mistake(fmt::format("unknown key '{}'", key),
                                  fmt::format("the keys here are: {}", allowed));
        }
    }
}

}  // namespace flashtool
