// What the shell completions ask for.
#include <set>

#include "base/text.hpp"
#include "cli/command.hpp"
#include "cli/options.hpp"
#include "flashtool/adapters.hpp"
#include "flashtool/parts.hpp"

namespace flashtool::cli {
namespace {

using Candidates = std::set<std::string>;

Candidates chip_names(const std::string& prefix) {
    Candidates names;
    for (const PartInfo& part : PartCatalog().search()) {
        names.insert(prefix + part.name);
        for (const std::string& alias : part.aliases) names.insert(prefix + alias);
    }
    return names;
}

Candidates values_for(const OptionSpec& option, const std::string& typed) {
    if (option.long_name() == "--chip") return chip_names("");
    Candidates values;
    if (option.long_name() == "--adapter") {
        if (lower(typed).starts_with("sim")) return chip_names("sim:");
        for (const std::string& name : adapter_names()) values.insert(name);
    } else if (const auto choices = split_text(option.value, "|"); choices.size() > 1) {
        for (const std::string_view choice : choices) values.emplace(choice);
    }
    return values;
}

Candidates candidates_for(const std::vector<Command>& commands, std::span<const std::string> before,
                          const std::string& typed) {
    std::string named;  // The words so far that are no options, each with a space after it.
    const OptionSpec* awaiting = nullptr;
    for (const std::string& word : before) {
        if (std::exchange(awaiting, nullptr) != nullptr) continue;
        if (!word.starts_with('-') && !(named.empty() && word == "help")) named += word + " ";
        if (const OptionSpec* option = find_option(word); option != nullptr && option->value != nullptr)
            awaiting = option;
    }
    if (awaiting != nullptr) return values_for(*awaiting, typed);
    Candidates found;
    if (named.empty()) found = {"help", "flashrom", "iceprog"};
    if (typed.starts_with('-')) {
        found.emplace("--help");
        for (const OptionSpec& option : general_options()) found.emplace(option.long_name());
    }
    for (const Command& command : commands) {
        if (typed.starts_with('-') && named.starts_with(command.name + " "))
            found.insert(command.options.begin(), command.options.end());
        if (command.name.starts_with(named))
            found.emplace(split_text(command.name.substr(named.size()), " ").front());
    }
    return named == "chips " && !typed.starts_with('-') ? chip_names("") : found;
}

}  // namespace

std::string complete(const std::vector<Command>& commands, std::span<const std::string> words) {
    const std::string typed = words.empty() ? "" : words.back();
    std::string lines;
    for (const std::string& candidate :
         candidates_for(commands, words.first(words.empty() ? 0 : words.size() - 1), typed)) {
        if (lower(candidate).starts_with(lower(typed)) && printable(candidate) == candidate)
            lines += candidate + "\n";
    }
    return lines;
}

}  // namespace flashtool::cli
