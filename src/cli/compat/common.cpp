#include "cli/compat/common.hpp"

#include <fmt/format.h>

#include "base/attempt.hpp"
#include "base/whole_number.hpp"
#include "cli/process.hpp"

namespace flashtool::cli {

ScannedWords scan_words(const std::string& tool, std::vector<std::string> words,
                        const std::string& short_options, std::vector<option> long_options) {
    words.insert(words.begin(), tool);
    std::vector<char*> pointers;
    pointers.reserve(words.size() + 1);
    for (std::string& word : words) pointers.push_back(word.data());
    pointers.push_back(nullptr);
    long_options.push_back({});
    const std::string letters = ":" + short_options;  // The colon keeps getopt quiet.
    const int count = static_cast<int>(words.size());
    const std::string help = fmt::format("`flashtool {} --help` lists the options", tool);

    ScannedWords scanned;
    optind = 0;
    for (;;) {
        int index = -1;
        const int code = getopt_long(count, pointers.data(), letters.c_str(), long_options.data(), &index);
        if (code == -1) break;
        if (code == ':')
            throw Error(Failure::usage, fmt::format("{} needs a value", pointers[optind - 1]), help);
        if (code == '?') {
            const bool is_letter =
                optopt > 0 && optopt < 0x80 && letters.find(static_cast<char>(optopt)) == std::string::npos;
            throw unsupported(is_letter ? std::string{'-', static_cast<char>(optopt)} : pointers[optind - 1],
                              help);
        }
        scanned.options.push_back({code,
                                   index >= 0 ? fmt::format("--{}", long_options[index].name)
                                              : std::string{'-', static_cast<char>(code)},
                                   optarg != nullptr ? optarg : ""});
    }
    scanned.operands.assign(pointers.begin() + optind, pointers.end() - 1);
    return scanned;
}

Error unsupported(const std::string& what, std::string hint) {
    return {Failure::usage, what + " is not supported", std::move(hint)};
}

std::optional<std::uint32_t> c_number(std::string_view text) {
    const bool hex = text.starts_with("0x") || text.starts_with("0X");
    const int base = hex ? 16 : text.starts_with('0') ? 8 : 10;
    if (hex) text.remove_prefix(2);
    return whole_number<std::uint32_t>(text, base);
}

std::vector<AdapterInfo> matching_adapters(const AdapterOptions& options, const std::string& asked,
                                           const std::function<bool(const AdapterInfo&)>& fits) {
    std::vector<AdapterInfo> found = list_adapters(options);
    std::erase_if(found, [&](const AdapterInfo& each) { return each.channels.empty() || !fits(each); });
    if (!found.empty()) return found;
    throw Error(Failure::adapter, fmt::format("no adapter matches {}; {}", asked, describe_plugged_in()),
                "check the cable; `flashtool adapters` shows more of each adapter");
}

AdapterInfo the_only_adapter(const std::vector<AdapterInfo>& adapters, const std::string& how_to_choose) {
    if (adapters.size() == 1) return adapters.front();
    throw Error(Failure::adapter, "several adapters fit: " + describe_adapters(adapters), how_to_choose);
}

Programmer open_programmer(const Options& options, const Wording& wording, Console& console,
                           const std::function<void(Severity, std::string_view)>& message) {
    if (is_simulator(options.adapter.adapter))
        message(Severity::warning, "FLASHTOOL_ADAPTER names the simulator, so no real chip is touched");
    return Programmer(options,
                      {.progress = [&console](const Progress& progress) { console.progress(progress); },
                       .message = message,
                       .cancelled = stop_is_requested,
                       .wording = wording});
}

void verify_for_other_tool(Programmer& programmer, const Image& image, const char* hint) {
    if (const auto error = attempt([&] { programmer.verify(image); }, Failure::mismatch))
        throw error->reworded(error->cause(), hint);
}

}  // namespace flashtool::cli
