#include "production/job/csv.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "base/text.hpp"
#include "flashtool/error.hpp"

namespace flashtool {
namespace {

constexpr std::size_t most_rows_above_header = 20;
constexpr std::size_t most_csv_rows = 1'000'000;
constexpr std::size_t most_csv_columns = 256;

class CsvScanner {
public:
    CsvScanner(std::string_view text, char separator, std::string_view name)
        : rest_(text), separator_(separator), name_(name) {}

    // The next row that holds anything, without its empty last cells. No cells at the end of the text.
    CsvRow next() {
        CsvRow row;
        while (row.cells.empty() && !rest_.empty()) {
            row.line = line_;
            std::size_t column = 0;
            do {
                std::string text = cell();
                ++column;
                if (text.empty()) continue;
                if (column > most_csv_columns) {
                    throw error(row.line, fmt::format("more than {} columns", most_csv_columns),
                                "delete the columns that the job does not use");
                }
                row.cells.resize(column);
                row.cells.back() = std::move(text);
            } while (take(separator_));
            if (!rest_.empty() && !take('\n')) {
                throw error(line_, "text follows a closing quote", "double each quote inside a quoted cell");
            }
            ++line_;
        }
        return row;
    }

    [[nodiscard]] Error error(std::size_t line, std::string_view cause, const char* hint) const {
        return {Failure::usage, fmt::format("{}:{}: {}", name_, line, cause), hint};
    }

private:
    bool take(char wanted) {
        if (!rest_.starts_with(wanted)) return false;
        rest_.remove_prefix(1);
        return true;
    }

    void skip_spaces() {
        while (take(' ') || (separator_ != '\t' && take('\t'))) {
        }
    }

    std::string cell() {
        skip_spaces();
        if (take('"')) return quoted_cell();
        const std::string_view text = rest_.substr(0, rest_.find_first_of(std::string{separator_, '\n'}));
        rest_.remove_prefix(text.size());
        return std::string(trim(text));
    }

    std::string quoted_cell() {
        std::string text;
        for (;;) {
            const std::size_t quote = rest_.find('"');
            if (quote == std::string_view::npos) {
                throw error(line_, "a quote is never closed", "close it, or save the file again as CSV");
            }
            text += rest_.substr(0, quote);
            rest_.remove_prefix(quote + 1);
            if (!take('"')) break;
            text += '"';
        }
        line_ += std::ranges::count(text, '\n');
        skip_spaces();
        return text;
    }

    std::string_view rest_;
    char separator_;
    std::string_view name_;
    std::size_t line_ = 1;
};

auto is_heading(std::string_view heading) {
    return [heading](const std::string& cell) { return equal_ignoring_case(trim(cell), heading); };
}

// No cells when the scanner's separator gives no such row.
CsvRow find_header(CsvScanner& scanner, const std::vector<std::string>& headings) {
    try {
        for (std::size_t skipped = 0; skipped <= most_rows_above_header; ++skipped) {
            CsvRow row = scanner.next();
            const auto present = [&](const std::string& each) {
                return std::ranges::any_of(row.cells, is_heading(each));
            };
            if (std::ranges::all_of(headings, present)) return row;
        }
    } catch (const Error&) {
        return {};  // Quotes make no sense with the wrong separator.
    }
    return {};
}

void read_rows(CsvScanner& scanner, const CsvRow& header, const std::vector<std::size_t>& columns,
               const CsvRowSink& sink) {
    std::size_t rows = 0;
    std::vector<std::string_view> wanted(columns.size());
    for (CsvRow row = scanner.next(); !row.cells.empty(); row = scanner.next()) {
        if (row.cells == header.cells) continue;  // Two files were joined.
        if (row.cells.size() > header.cells.size()) {
            throw scanner.error(row.line, "the row has more cells than the header",
                                "quote any cell that holds the separator, and give each column a heading");
        }
        if (++rows > most_csv_rows) {
            throw scanner.error(row.line, fmt::format("more than {} rows", most_csv_rows), "split the file");
        }
        for (std::size_t n = 0; n < columns.size(); ++n)
            wanted[n] = columns[n] < row.cells.size() ? row.cells[columns[n]] : std::string_view();
        sink(row, wanted);
    }
}

}  // namespace

void parse_csv(std::string_view text, const std::vector<std::string>& headings, std::string_view name,
               const CsvRowSink& sink) {
    for (const char separator : {',', ';', '\t', '|'}) {
        CsvScanner scanner(text, separator, name);
        const CsvRow header = find_header(scanner, headings);
        if (header.cells.empty()) continue;
        std::vector<std::size_t> columns;
        columns.reserve(headings.size());
        for (const std::string& heading : headings) {
            columns.push_back(std::ranges::find_if(header.cells, is_heading(heading)) - header.cells.begin());
            if (std::ranges::count_if(header.cells, is_heading(heading)) > 1) {
                throw scanner.error(header.line, fmt::format("two columns are headed '{}'", heading),
                                    "rename one of them");
            }
        }
        return read_rows(scanner, header, columns, sink);
    }
    throw Error(Failure::usage, fmt::format("{} has no header row with: {}", name, join(headings)),
                "check each `column` in the job against the file's headings, and save the file as CSV");
}

std::string csv_line(const std::vector<std::string>& cells) {
    std::string line;
    for (const std::string& cell : cells) {
        line += line.empty() ? "\"" : ",\"";
        // A spreadsheet that splits at semicolons or tabs ignores these quotes, and starts a cell there.
        bool starts_cell = true;
        for (const char letter : cell) {
            if (starts_cell && std::string_view("=+-@").find(letter) != std::string_view::npos) line += '\'';
            if (letter == '"') line += '"';
            line += letter;
            const bool separates = std::string_view(";\t\r\n").find(letter) != std::string_view::npos;
            starts_cell = separates || (starts_cell && (letter == ' ' || letter == '"'));
        }
        line += '"';
    }
    return line + "\r\n";
}

}  // namespace flashtool
