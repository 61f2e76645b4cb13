#include "production/job/keys.hpp"

#include <fmt/format.h>

#include "base/library_wording.hpp"
#include "base/phrase.hpp"

namespace flashtool {
namespace {

Phrase with_keys(const Phrase& text) {
    Phrase whole;
    for (const Phrase::Part& part : text.parts()) {
        const auto* use = std::get_if<SettingUse>(&part);
        const auto key = use != nullptr ? as_job_key(*use) : std::nullopt;
        whole += key ? Phrase(*key) : std::visit([](const auto& each) { return Phrase(each); }, part);
    }
    return whole;
}

}  // namespace

std::optional<std::string> as_job_key(const SettingUse& use) {
    const std::string_view name = use.setting == Setting::file_offset ? "offset" : keyword_of(use.setting);
    const bool is_flag = use.setting == Setting::unprotect || use.setting == Setting::crop;
    const std::string value = is_flag ? "true" : value_as_literal(use);
    const std::string key = fmt::format("`{}{}{}`", name, value.empty() ? "" : " = ", value);
    switch (use.setting) {
        case Setting::adapter:
        case Setting::channel:
        case Setting::serial:
        case Setting::usb_port:
        case Setting::pins:
        case Setting::chip:
        case Setting::chipdb:
        case Setting::voltage:
        case Setting::clock: return key + " in [adapter]";
        case Setting::unprotect:
        case Setting::layout: return key + " at the top of the job";
        // An error that names one of these gives the line of its table.
        case Setting::offset:
        case Setting::length:
        case Setting::file_offset:
        case Setting::format:
        case Setting::bit_order:
        case Setting::skip:
        case Setting::family:
        case Setting::base:
        case Setting::fill:
        case Setting::crop:
        case Setting::region:
        case Setting::exclude: return key;
        case Setting::fmap:
        case Setting::ifd: return "a `layout` file";
        default: return std::nullopt;
    }
}

Error with_job_keys(const Error& error) {
    return error.reworded(with_keys(error.cause()), with_keys(error.remedy()));
}

}  // namespace flashtool
