// What a command line that does not parse was probably meant to be.
#include <fmt/format.h>

#include <filesystem>

#include "base/text.hpp"
#include "cli/command.hpp"
#include "cli/compat/other_tools.hpp"
#include "cli/compat/own_command.hpp"
#include "cli/options.hpp"

namespace flashtool::cli {
namespace {

using Words = std::vector<std::string>;

struct SortedWords {
    Words plain;    // The command and its operands.
    Words unknown;  // Options, without their values.
    Words own;      // flashtool's options that other tools lack, with their values.
    Words rest;     // All but those.
    std::string lacks_value;
    bool starts_with_unknown = false;  // Then the first plain word may be that option's value.
};

SortedWords sort_words(const Words& words) {
    static const Words in_flashrom_too{"-v", "--verbose", "--chip", "--layout", "--fmap", "--ifd"};
    SortedWords sorted;
    bool options_ended = false;
    for (auto word = words.begin(); word != words.end(); ++word) {
        const bool is_option = !options_ended && word->size() > 1 && word->starts_with('-');
        const std::string name = word->substr(0, word->starts_with("--") ? word->find('=') : 2);
        const OptionSpec* option = is_option ? find_option(name) : nullptr;
        Words& list =
            option != nullptr && std::ranges::count(in_flashrom_too, name) == 0 ? sorted.own : sorted.rest;
        list.push_back(*word);
        if (*word == "--") {
            options_ended = true;
        } else if (option == nullptr) {
            if (is_option && sorted.plain.empty()) sorted.starts_with_unknown = true;
            is_option ? sorted.unknown.push_back(word->substr(0, word->find('=')))
                      : sorted.plain.push_back(*word);
        } else if (option->value != nullptr && name == *word) {
            if (word + 1 == words.end()) sorted.lacks_value = name;
            if (word + 1 != words.end()) list.push_back(*++word);
        }
    }
    return sorted;
}

// The longest that the words begin with.
const Command* command_in(const std::vector<Command>& commands, const Words& plain) {
    const Command* found = nullptr;
    for (const Command& command : commands) {
        const auto name = split_text(command.name, " ");
        if (name.size() <= plain.size() && std::equal(name.begin(), name.end(), plain.begin()) &&
            (found == nullptr || command.name.size() > found->name.size()))
            found = &command;
    }
    return found;
}

std::string did_you_mean(const Words& nearest) {
    return fmt::format("did you mean {}?", join(nearest, " or "));
}

// As nearest_words(), but never the opposite of what was typed.
Words near_in_meaning(const std::string& typed, const Words& known) {
    const auto without_negation = [](std::string word) {
        for (const std::string_view negation : {"un", "no-"}) {
            const std::size_t start = std::min(word.find_first_not_of('-'), word.size());
            if (word.compare(start, negation.size(), negation) == 0) word.erase(start, negation.size());
        }
        return word;
    };
    Words nearest = nearest_words(typed, known);
    std::erase_if(nearest, [&](const std::string& each) {
        return each != lower(typed) && without_negation(each) == without_negation(lower(typed));
    });
    return nearest;
}

Words nearest_commands(const std::vector<Command>& commands, const Words& typed) {
    static const std::map<std::string, std::string_view> synonyms{
        {"write", "flash,program,burn,upload"},
        {"read", "backup"},
        {"detect", "probe,id,info"},
        {"adapters", "list"},
        {"status", "status get,status show,status read"},
        {"protect status", "protect get,protect show"},
        {"protect set", "protect on,protect enable"},
        {"protect clear",
         "unprotect,unlock,protect off,protect disable,protect remove,protect unset,protect reset"},
        {"--version", "version"}};
    const std::string first = lower(typed.front());
    const std::string both = typed.size() > 1 ? first + " " + lower(typed[1]) : first;
    for (const auto& [name, others] : synonyms) {
        for (const std::string_view other : split_text(others, ",")) {
            if (other == first || other == both) return {name};
        }
    }
    Words first_words{"help", "flashrom", "iceprog"};
    Words second_words;
    for (const Command& command : commands) {
        first_words.push_back(command.name.substr(0, command.name.find(' ')));
        if (command.name.starts_with(first + " "))
            second_words.push_back(command.name.substr(first.size() + 1));
    }
    if (std::ranges::count(first_words, typed.front()) == 0) return near_in_meaning(first, first_words);
    Words nearest = typed.size() > 1 ? near_in_meaning(typed[1], second_words) : Words{};
    for (std::string& each : nearest) each.insert(0, first + " ");
    return nearest;
}

Error unknown_option(const std::string& name, const Command* command) {
    Words known{"--help", "--version"};
    for (const OptionSpec& option : general_options()) known.emplace_back(option.long_name());
    for (const OptionSpec& option : command_options()) {
        if (command == nullptr || command->takes(option.long_name())) known.emplace_back(option.long_name());
    }
    const std::string typed = name.starts_with("--") ? name : "-" + name;
    Words nearest = name.size() > 2 ? near_in_meaning(typed, known) : Words{};
    if (nearest.empty() && typed.size() > 4)
        std::ranges::copy_if(known, std::back_inserter(nearest),
                             [&](const std::string& each) { return each.starts_with(typed); });
    const std::string cause = fmt::format("there is no option {}", name);
    if (const std::string hint = hint_for_foreign_option(name); !hint.empty())
        return {Failure::usage, cause, hint};
    return {Failure::usage, cause,
            !nearest.empty()
                ? did_you_mean(nearest)
                : fmt::format("`flashtool help{}{}` lists the options", command != nullptr ? " " : "",
                              command != nullptr ? command->name : "")};
}

bool looks_like_a_file(const std::string& word) {
    std::error_code ignored;
    return word.find_first_of("./") != std::string::npos || std::filesystem::is_regular_file(word, ignored);
}

}  // namespace

Error unknown_command(const std::vector<Command>& commands, const Words& typed) {
    Words family;
    for (const Command& command : commands) {
        if (command.name.starts_with(typed.front() + " ")) family.push_back(command.name);
    }
    Words nearest = nearest_commands(commands, typed);
    for (std::string& each : nearest) each = fmt::format("`flashtool {}`", each);
    const std::string cause = family.empty() ? fmt::format("there is no command '{}'", typed.front())
                              : typed.size() == 1
                                  ? typed.front() + " needs a second word"
                                  : fmt::format("there is no command '{} {}'", typed[0], typed[1]);
    return {Failure::usage, cause,
            !nearest.empty()  ? did_you_mean(nearest)
            : !family.empty() ? "use " + join(family)
                              : "`flashtool help` lists the commands"};
}

std::optional<Error> explain_mistake(const std::vector<Command>& commands, const Words& words) {
    const SortedWords sorted = sort_words(words);
    const Words& plain = sorted.plain;
    const Command* command = command_in(commands, plain);
    if (!plain.empty() && other_tool(plain.front()) != nullptr) {
        return Error(
            Failure::usage, fmt::format("{} must come straight after flashtool", plain.front()),
            fmt::format("it takes only that tool's options; `flashtool help {}` lists them", plain.front()));
    }
    if (command == nullptr &&
        (!sorted.unknown.empty() || (plain.size() == 1 && looks_like_a_file(plain.front())))) {
        if (auto error = suggest_own_command(sorted.rest, sorted.own)) return error;
    }
    if (command == nullptr && !plain.empty() && !sorted.starts_with_unknown)
        return unknown_command(commands, plain);
    if (!sorted.unknown.empty()) return unknown_option(sorted.unknown.front(), command);
    if (!sorted.lacks_value.empty()) {
        return Error(
            Failure::usage, sorted.lacks_value + " needs a value",
            fmt::format("write it as {} {}", sorted.lacks_value, find_option(sorted.lacks_value)->value));
    }
    if (command == nullptr)
        return Error(Failure::usage, "no command was given", "`flashtool help` lists the commands");
    const std::size_t length = split_text(command->name, " ").size();
    if (!command->operand.name.empty() || plain.size() == length) return std::nullopt;
    if (!nearest_commands(commands, plain).empty()) return unknown_command(commands, plain);
    return Error(Failure::usage, fmt::format("'{}' is one argument too many", plain[length]),
                 "for example: " + command->example);
}

}  // namespace flashtool::cli
