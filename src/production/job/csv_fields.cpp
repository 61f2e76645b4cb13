// The rows that a job's csv fields draw from. Fields that name one file share its rows.
#include <fmt/format.h>

#include <set>
#include <unordered_map>

#include "base/digest.hpp"
#include "base/file.hpp"
#include "base/text.hpp"
#include "base/units.hpp"
#include "production/job/tables.hpp"

namespace flashtool {
namespace {

namespace fs = std::filesystem;

constexpr std::uint64_t largest_csv = 64 * MiB;

struct Repeats {
    std::size_t count = 0;
    std::size_t row = 0;  // The first that repeats another, and that other.
    std::size_t earlier_row = 0;
};

// `hashes` has one for each row.
Repeats find_repeats(const std::vector<std::uint64_t>& hashes) {
    Repeats repeats;
    std::unordered_map<std::uint64_t, std::size_t> rows(hashes.size());
    for (std::size_t row = 0; row < hashes.size(); ++row) {
        const auto [earlier, is_new] = rows.try_emplace(hashes[row], row);
        if (!is_new && repeats.count++ == 0) repeats = {1, row, earlier->second};
    }
    return repeats;
}

class CsvSource {
public:
    // `users` are the indexes of the fields that name the file.
    CsvSource(Job& job, const std::vector<TomlValue>& tables, std::vector<std::size_t> users, fs::path path)
        : job_(job), tables_(tables), users_(std::move(users)), path_(std::move(path)) {}

    void read() {
        const TomlValue file = tables_[users_.front()].at("file");
        Sequence sequence{.name = "csv:" + path_.filename().string(), .first = 1};
        std::vector<std::shared_ptr<CsvColumn>> columns;
        for (const std::size_t user : users_) {
            const std::string heading = lower(trim(tables_[user].at("column").text()));
            const std::size_t column = std::ranges::find(headings_, heading, lower) - headings_.begin();
            if (column == headings_.size()) {
                headings_.emplace_back(trim(tables_[user].at("column").text()));
                columns.push_back(std::make_shared<CsvColumn>());
            }
            job_.fields[user].sequence = sequence.name;
            job_.fields[user].cells = columns[column];
        }
        Bytes bytes = file.at_line([&] { return read_file(path_, largest_csv); });
        std::string digest;
        parse_csv(decode_text_in_place(bytes), headings_, path_.string(),
                  [&](const CsvRow& row, const auto& cells) {
                      lines_.push_back(row.line);
                      for (std::size_t column = 0; column < cells.size(); ++column) {
                          columns[column]->push_back(cells[column]);
                          if (cells[column].empty()) refuse_empty_cell(*columns[column]);
                      }
                      digest = xxh3_hex(as_bytes(digest.append(trim(join(row.cells, "\n")))));
                      sequence.row_digests.push_back(digest);
                  });
        if (lines_.empty())
            throw file.mistake(path_.filename().string() + " has no rows below its header",
                               "add one for each unit");
        sequence.last = lines_.size();
        job_.sequences.push_back(std::move(sequence));
    }

    // Every cell must suit its field and that field's copies, and no two units may get the same values.
    void check() const {
        std::vector<std::uint64_t> row_hashes(lines_.size());
        bool rows_must_differ = false;
        for (const std::size_t user : users_) {
            for (const Field& copy : job_.fields) {
                if (copy.source == FieldSource::copy && copy.original == user)
                    hash_cells(copy, job_.fields[user]);
            }
            const std::vector<std::uint64_t> hashes = hash_cells(job_.fields[user], job_.fields[user]);
            for (std::size_t row = 0; row < hashes.size(); ++row)
                row_hashes[row] = row_hashes[row] * 31 + hashes[row];
            const auto unique = tables_[user].find("unique");
            if (unique && !unique->flag()) continue;
            rows_must_differ = true;
            check_column(job_.fields[user], find_repeats(hashes), unique.has_value());
        }
        if (const Repeats repeats = find_repeats(row_hashes); rows_must_differ && repeats.count != 0) {
            throw Error(
                Failure::usage, describe(repeats, "the row"),
                "correct or delete the duplicate, or put the rows that no unit has had into a file of a new "
                "name; if units may share these values, add unique = false to each field that uses the file");
        }
    }

private:
    [[nodiscard]] std::string place_of(std::size_t row) const {
        return fmt::format("{}:{}", path_.string(), lines_[row]);
    }

    [[nodiscard]] std::string describe(const Repeats& repeats, std::string_view what) const {
        return fmt::format("{}: {} is the same as in line {}", place_of(repeats.row), what,
                           lines_[repeats.earlier_row]);
    }

    // At once, since empty cells take memory here but no room in the file.
    void refuse_empty_cell(const CsvColumn& column) const {
        for (const std::size_t user : users_) {
            if (job_.fields[user].cells.get() == &column)
                encode_cell(job_.fields[user], "", lines_.size() - 1);
        }
    }

    Bytes encode_cell(const Field& field, std::string_view cell, std::size_t row) const {
        try {
            return encode_field(field, cell);
        } catch (const Error& error) {
            throw Error(Failure::usage, place_of(row) + ": " + error.cause(), error.remedy());
        }
    }

    // Of the bytes that `field` makes of each cell of `origin`, so that 0a and 0A count as one value.
    std::vector<std::uint64_t> hash_cells(const Field& field, const Field& origin) const {
        std::vector<std::uint64_t> hashes(lines_.size());
        for (std::size_t row = 0; row < hashes.size(); ++row)
            hashes[row] =
                std::hash<std::string_view>{}(as_text(encode_cell(field, origin.cells->at(row), row)));
        return hashes;
    }

    void check_column(const Field& field, const Repeats& repeats, bool must_be_unique) const {
        if (repeats.count == 0) return;
        if (must_be_unique)
            throw Error(Failure::usage, describe(repeats, field.name), "correct or delete the duplicate");
        // A model or a lot has few values, but a column that seldom repeats was probably meant never to.
        if (2 * repeats.count >= lines_.size()) return;
        job_.warnings.push_back(
            describe(repeats, field.name) +
            "; add unique = true to the field to refuse that, or unique = false to allow it");
    }

    Job& job_;
    const std::vector<TomlValue>& tables_;
    std::vector<std::size_t> users_;
    fs::path path_;
    std::vector<std::string> headings_;
    std::vector<std::size_t> lines_;  // Of each row, in the file.
};

}  // namespace

void read_csv_files(Job& job, const std::vector<TomlValue>& tables, const fs::path& folder) {
    std::map<fs::path, std::vector<std::size_t>> users;
    std::set<fs::path> names;
    for (std::size_t index = 0; index < tables.size(); ++index) {
        if (job.fields[index].source != FieldSource::csv) continue;
        const TomlValue file = tables[index].at("file");
        const fs::path path = path_from(file, folder).lexically_normal();
        // The counters file knows a CSV file by its name alone.
        if (!users.contains(path) && !names.insert(path.filename()).second)
            throw file.mistake("two files are called " + path.filename().string(), "rename one");
        users[path].push_back(index);
    }
    for (auto& [path, fields] : users) {
        CsvSource source(job, tables, std::move(fields), path);
        source.read();
        source.check();
        job.inputs.push_back(path);
    }
}

}  // namespace flashtool
