#include "production/records/log_follower.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <nlohmann/json.hpp>

#include "base/file.hpp"
#include "base/text.hpp"

namespace flashtool {
namespace {

// Every run reads the whole log, so it picks a few keys out of each line and does not parse the rest. That is
// safe because a quote within a JSON string is always escaped.

// The rest of the line from the first value of `quoted_key` that begins with `start`; empty if there is none.
std::string_view value_of(std::string_view line, std::string_view quoted_key, std::string_view start) {
    for (auto at = line.find(quoted_key.substr(1), 1); at != std::string_view::npos;
         at = line.find(quoted_key.substr(1), at + 1)) {
        const std::string_view rest = trim(line.substr(at - 1 + quoted_key.size()));
        if (line[at - 1] == '"' && rest.starts_with(':') && trim(rest.substr(1)).starts_with(start))
            return trim(rest.substr(1));
    }
    return {};
}

// Null where the line has no such object.
nlohmann::json object_at(std::string_view line, std::string_view quoted_key) {
    const std::string_view rest = value_of(line, quoted_key, "{");
    if (rest.starts_with("{}")) return nlohmann::json::object();
    constexpr int most_braces_in_names = 100;
    int tries = 0;
    for (auto end = rest.find('}'); end != std::string_view::npos; end = rest.find('}', end + 1)) {
        if (++tries > most_braces_in_names) break;
        auto object = nlohmann::json::parse(rest.substr(0, end + 1), nullptr, false);
        if (object.is_object()) return object;
    }
    return nullptr;
}

Numbers numbers_in(const nlohmann::json& object) {
    Numbers numbers;
    for (const auto& item : object.items()) {
        if (item.value().is_number_unsigned()) numbers[item.key()] = item.value();
    }
    return numbers;
}

bool is_simulated(std::string_view line) {
    if (!value_of(line, R"("simulated")", "true").empty()) return true;
    if (!value_of(line, R"("simulated")", "false").empty()) return false;
    const std::string_view socket = value_of(line, R"("socket")", "\"");
    return !socket.empty() && is_simulated_socket(socket.substr(1, socket.find('"', 1) - 1));
}

void read_line(std::string_view line, const LogFollower::Listener& listener) {
    const nlohmann::json draws = object_at(line, R"("secret_draws")");
    TakenNumbers taken{numbers_in(object_at(line, R"("reserved")")),
                       numbers_in(object_at(line, R"("reserved_counts")")), numbers_in(draws)};
    if (draws.is_null() && line.find(secret_mark) != std::string_view::npos) {
        // A record without draws shows only that each secret field has been drawn from.
        const nlohmann::json values = object_at(line, R"("values")");
        for (const auto& item : values.items()) {
            if (item.value() == std::string(secret_mark)) taken.secret_draws[lower(item.key())] = 1;
        }
    }
    listener(taken, is_simulated(line));
}

}  // namespace

void LogFollower::read_new(const Listener& listener) {
    const Descriptor file(open(log_.c_str(), O_RDONLY | O_NONBLOCK | O_CLOEXEC));
    if (!file && errno == ENOENT) return;
    struct stat facts {};
    if (!file || fstat(file.get(), &facts) != 0) throw file_error("read", log_);
    if (std::exchange(inode_, facts.st_ino) != facts.st_ino || facts.st_size < offset_) offset_ = 0;
    while (offset_ < facts.st_size) {
        std::string block(std::min<std::uint64_t>(longest_log_line, facts.st_size - offset_), '\0');
        const ssize_t count = pread(file.get(), block.data(), block.size(), offset_);
        if (count < 0) throw file_error("read", log_);
        block.resize(count);
        const std::size_t whole = block.rfind('\n') + 1;
        const bool overlong = whole == 0 && block.size() == longest_log_line;
        for (const std::string_view line :
             split_text(std::string_view(block).substr(0, whole != 0 ? whole : count), "\n"))
            read_line(line, listener);
        if (whole == 0 && !overlong) return;
        offset_ += static_cast<off_t>(overlong ? block.size() : whole);
    }
}

}  // namespace flashtool
