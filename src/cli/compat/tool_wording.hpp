// Settings and actions as the command lines of flashrom and iceprog name them.
#pragma once

#include "cli/compat/flashrom_request.hpp"
#include "cli/compat/iceprog_request.hpp"
#include "cli/wording.hpp"
#include "flashtool/error.hpp"

namespace flashtool::cli {

// What the tool has no word for is named as flashtool's own commands name it, on the adapter and the chip of
// `options`.
class ToolWording {
public:
    ToolWording(const FlashromRequest& request, Options options);
    ToolWording(const IceprogRequest& request, Options options);

    [[nodiscard]] Wording for_messages() const;
    // A hint that names an option which the tool lacks ends with a command that takes it.
    [[nodiscard]] Error worded(const Error& error) const;

private:
    [[nodiscard]] Wording with_own_words(const std::string& after_option) const;

    std::string tool_;
    Wording names_;  // Each gives an empty string for what the tool lacks.
    CommandLine same_work_;
    Options options_;
};

}  // namespace flashtool::cli
