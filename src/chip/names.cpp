#include "chip/names.hpp"

#include <algorithm>

#include "base/text.hpp"

namespace flashtool {
namespace {

using Names = std::vector<std::string>;

constexpr std::string_view decimal_digits = "0123456789";
constexpr std::size_t longest_name = 200;
constexpr std::size_t most_in_series = 3;
constexpr std::size_t shortest_title = 7;

void add(Names& names, const std::string& name) {
    if (std::ranges::count(names, name) == 0) names.push_back(name);
}

bool is_digit(char letter) {
    return decimal_digits.find(letter) != std::string_view::npos;
}

// "W25Q64" of "W25Q64FV".
std::string_view up_to_last_digit(std::string_view name) {
    return name.substr(0, name.find_last_of(decimal_digits) + 1);
}

// The part of that name, what formerly went by it, and its variants: W25Q128JV-M for W25Q128JV.
Names by_name(const NameIndex& index, const std::string& name) {
    Names found;
    for (const auto& [spelling, part] : index.listed) {
        if (spelling == name) add(found, part);
    }
    for (auto [each, end] = index.former.equal_range(name); each != end; ++each) add(found, each->second);
    for (const auto& [spelling, part] : index.listed) {
        if (spelling.starts_with(name + "-")) add(found, part);
    }
    return found;
}

// In flashrom's names a dot stands for any character. Former names have X there.
Names by_pattern(const NameIndex& index, std::string pattern) {
    std::ranges::replace(pattern, '?', '.');
    if (pattern.find('.') == std::string::npos) return {};
    Names found;
    const auto fits = [](char wanted, char letter) { return wanted == '.' || wanted == letter; };
    for (const auto& [spelling, part] : index.listed) {
        if (std::ranges::equal(pattern, spelling, fits)) add(found, part);
    }
    for (const auto& [spelling, part] : index.former) {
        if (std::ranges::equal(pattern, spelling, fits)) add(found, part);
    }
    return found;
}

// How much of `marking` is the part's name; 0 where it is not. A small package leaves out the maker's
// letters ("25Q128JV"), and Spansion's the 25 as well ("FL256S"). Package and grade letters may follow, and
// digits for options may be missing: N25Q128A for N25Q128A13.
std::size_t marked_length(std::string_view marking, std::string_view name) {
    const std::size_t letters = std::min(name.find_first_of(decimal_digits), name.size());
    for (const std::size_t left_out :
         {std::size_t{0}, letters, name.starts_with("S25F") ? std::size_t{3} : 0}) {
        const std::string_view shown = name.substr(left_out);
        if (marking.size() >= shortest_title && !is_digit(marking.back()) && shown.starts_with(marking) &&
            shown.find_first_not_of(decimal_digits, marking.size()) == std::string_view::npos)
            return marking.size();
        if (shown.size() < 5 || !marking.starts_with(shown)) continue;
        const std::string_view rest = marking.substr(shown.size());
        if (rest.empty() || (rest.size() > 1 && !(is_digit(shown.back()) && is_digit(rest.front()))))
            return shown.size();
    }
    return 0;
}

// Where "-M" begins in W25Q128JV-M. In TH25Q-80HB the dash comes before the size, and so belongs to the name.
std::size_t start_of_variant(std::string_view name) {
    const std::size_t dash = std::min(name.find('-'), name.size());
    return std::ranges::count_if(name.substr(0, dash), is_digit) > 2 ? dash : name.size();
}

// Each maker's longest name counts, unless it is far shorter than another's: 25Q32BSIG is a GD25Q32B or a
// BY25Q32BS.
Names by_marking(const NameIndex& index, const std::string& marking) {
    struct Match {
        std::string part;
        std::string maker;
        std::size_t length;
        bool suffix_fits;  // As "-M" does in W25Q128JVSIM.
    };
    std::vector<Match> matches;
    std::map<std::string, std::size_t> longest_of;
    std::size_t longest = 0;
    for (const auto& [spelling, part] : index.listed) {
        const std::size_t dash = start_of_variant(spelling);
        const std::size_t length = marked_length(marking, std::string_view(spelling).substr(0, dash));
        if (length == 0) continue;
        const std::string maker = spelling.substr(0, spelling.find_first_of(decimal_digits));
        matches.push_back(
            {part, maker, length, dash < spelling.size() && marking.ends_with(spelling.substr(dash + 1))});
        longest_of[maker] = std::max(longest_of[maker], length);
        longest = std::max(longest, length);
    }
    std::erase_if(matches, [&](const Match& each) {
        return each.length < std::max(longest_of[each.maker], longest - 1);
    });
    // Three letters for the package and the grade are the most usual.
    std::ranges::stable_sort(matches, std::greater{}, [&](const Match& each) {
        return std::tuple(marking.size() - each.length == 3, each.length, each.suffix_fits);
    });
    Names found;
    for (const Match& each : matches) add(found, each.part);
    return found;
}

// "W25Q64FV/JV", "MX25L6406E/MX25L6408E", "GD25Q64(B)" and "MX25L4005(A/C)" each stand for several names.
Names alternatives_in(const std::string& text) {
    Names names;
    std::string stem;
    bool in_brackets = false;
    for (std::size_t at = 0; at < text.size();) {
        const std::size_t end = std::min(text.find_first_of("/()", at), text.size());
        const std::string piece(trim(std::string_view(text).substr(at, end - at)));
        const bool is_suffix = in_brackets || piece.find_first_of(decimal_digits) == std::string::npos;
        if (!piece.empty()) names.push_back(is_suffix ? stem + piece : piece);
        if (!piece.empty() && !is_suffix) stem = text[end] == '(' ? piece : up_to_last_digit(piece);
        if (text[end] == '(' || text[end] == ')') in_brackets = text[end] == '(';
        at = end + 1;
    }
    return names;
}

Names match_one(const NameIndex& index, const std::string& name) {
    std::string dashed = name;
    std::ranges::replace(dashed, '_', '-');
    for (Names found :
         {by_name(index, name), by_name(index, dashed), by_pattern(index, name), by_pattern(index, dashed)}) {
        if (!found.empty()) return found;
    }
    return by_marking(index, name);
}

}  // namespace

Names match_names(const NameIndex& index, std::string_view typed, bool exact) {
    const std::string name = upper(trim(typed));
    if (name.size() > longest_name) return {};
    Names found = by_name(index, name);
    if (exact || !found.empty()) return found;
    for (const std::string& alternative : alternatives_in(name)) {
        for (const std::string& part : match_one(index, alternative)) add(found, part);
    }
    return found;
}

std::string series_name(const Names& names) {
    const std::string_view stem = up_to_last_digit(names.front());
    Names endings;
    for (const std::string& name : names) {
        if (up_to_last_digit(name) == stem && name != stem && endings.size() < most_in_series)
            endings.push_back(name.substr(stem.size()));
    }
    std::ranges::sort(endings);
    return names.front() == stem ? names.front() : std::string(stem) + join(endings, "/");
}

}  // namespace flashtool
