// Verilog memory files, as $readmemh reads them: hex words, @ADDRESS and comments.
#include <fmt/format.h>

#include "base/text.hpp"
#include "image/formats/table.hpp"
#include "image/record_lines.hpp"

namespace flashtool {
namespace {

class Words {
public:
    explicit Words(std::string_view text) : rest_(text) {}

    // Empty at the end. A comment that is never closed gives "/*".
    std::string_view next() {
        while (!rest_.empty()) {
            if (rest_.starts_with("//")) {
                take(rest_.find('\n'));
            } else if (rest_.starts_with("/*")) {
                const std::size_t end = rest_.find("*/", 2);
                if (end == std::string_view::npos) return take(2);
                take(end + 2);
            } else if (trim(rest_.substr(0, 1)).empty()) {
                take(1);
            } else {
                return take(rest_.find_first_of(" \t\n/", 1));
            }
        }
        return {};
    }
    [[nodiscard]] std::size_t line() const { return line_; }

private:
    std::string_view take(std::size_t count) {
        const std::string_view taken = rest_.substr(0, count);
        rest_.remove_prefix(taken.size());
        line_ += std::ranges::count(taken, '\n');
        return taken;
    }

    std::string_view rest_;
    std::size_t line_ = 1;
};

bool is_verilog_mem(const Preview& file) {
    Words words(file.text);
    const std::string_view first = words.next();
    if (first.starts_with('@')) return is_hex(first.substr(1)) && is_hex(words.next());
    return is_hex(first) && (file.ending == "hex" || file.ending == "mem" || file.ending == "vmem");
}

Error bad_word(const std::string& place, std::string_view word) {
    const std::string shown = header_text(word.substr(0, 20));
    if (word == "/*") return bad_file(place, "the comment is never closed");
    if (word.size() <= 2 || !is_hex(word))
        return bad_file(place,
                        fmt::format("'{}' is neither two hex digits nor an address of up to 32 bits", shown));
    return {Failure::usage,
            fmt::format(
                "{}: the Verilog word {} is wider than a byte, and the file does not state its byte order",
                place, shown),
            "give the ELF or raw file that it was made from, or export bytes, as `objcopy -O verilog` does"};
}

FileContents parse_verilog_mem(InputFile& file) {
    Words words(decode_text_in_place(file.bytes));
    ContentsBuilder builder(file.name);
    std::uint64_t address = 0;
    Bytes data;  // Of one line.
    std::size_t line = 0;
    const auto flush = [&] {
        builder.add(address, data, line);
        address += data.size();
        data.clear();
        line = words.line();
    };
    for (std::string_view word = words.next(); !word.empty(); word = words.next()) {
        const bool is_address = word.starts_with('@');
        const auto value = hex_number(word.substr(is_address ? 1 : 0));
        if (!value || (!is_address && word.size() != 2))
            throw bad_word(fmt::format("{}:{}", file.name, words.line()), word);
        if (is_address || words.line() != line) flush();
        if (is_address) {
            address = *value;
        } else {
            data.push_back(static_cast<std::uint8_t>(*value));
        }
    }
    flush();
    return builder.finish();
}

}  // namespace

const Parser verilog_mem_parser{is_verilog_mem, parse_verilog_mem};

}  // namespace flashtool
