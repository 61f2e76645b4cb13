#include "wording.hpp"

#include <fmt/format.h>

#include "base/library_wording.hpp"
#include "base/phrase.hpp"
#include "base/text.hpp"

namespace flashtool::python {
namespace {

// "unprotect=True"; or "chip=", where the value is the caller's to choose.
std::string as_keyword(const SettingUse& use) {
    const std::string name(keyword_of(use.setting));
    const std::string value = value_as_literal(use);
    const std::string list = value.empty() ? "" : "[" + value + "]";
    switch (use.setting) {
        case Setting::no_wake: return "wake=False";
        case Setting::no_verify: return "verify=False";
        case Setting::no_wait: return "start_erase()";
        case Setting::salvage: return "salvage()";
        case Setting::verbose: return R"(the logger "flashtool" at DEBUG)";
        case Setting::unprotect:
        case Setting::permanent:
        case Setting::volatile_only:
        case Setting::dry_run:
        case Setting::discard:
        case Setting::destructive:
        case Setting::chip_erase:
        case Setting::crop: return name + "=True";
        case Setting::fmap:
        case Setting::ifd: return "map=" + in_quotes(name);
        case Setting::file_offset: return "offset=" + value;
        case Setting::region: return "regions=" + list;
        case Setting::exclude:
        case Setting::chipdb: return name + "=" + list;
        default: return name + "=" + value;
    }
}

std::string with_keywords(std::string_view method, std::vector<std::string> arguments, const ActionUse& use) {
    std::vector<std::string> for_programmer;
    for (const SettingUse& each : use.settings) {
        const bool is_for_call = each.setting >= Setting::offset;  // The adapter's and the chip's come first.
        (is_for_call ? arguments : for_programmer).push_back(as_keyword(each));
    }
    const std::string call = fmt::format("{}({})", method, join(arguments));
    return for_programmer.empty() ? call : fmt::format("{} on a Programmer({})", call, join(for_programmer));
}

std::string as_call(const ActionUse& use) {
    const auto call = [&](std::string_view method, std::vector<std::string> arguments = {}) {
        return with_keywords(method, std::move(arguments), use);
    };
    switch (use.action) {
        case Action::read: return call("read");
        case Action::write: return "write() (with the same arguments)";
        case Action::verify: return call("verify", {"data"});
        case Action::erase: return call("erase");
        case Action::recover: return call("recover");
        case Action::show_protection: return call("protected_ranges");
        case Action::list_protectable: return call("protectable_ranges");
        case Action::clear_protection: return call("protect", {"0", "0"});
        case Action::show_status: return call("status");
        case Action::set_status: {
            const auto sides = split_text(use.operand, "=");
            if (sides.size() != 2) return call("set_status");
            return call("set_status", {fmt::format("{{{}: {}}}", in_quotes(sides[0]), sides[1])});
        }
        case Action::lock_otp: return call("lock_otp");
        case Action::wake: return call("detect");
        case Action::suspend: return call("suspend");
        case Action::resume: return call("resume");
        case Action::transfer: {
            std::vector<std::string> calls;
            for (const std::string_view bytes : split_text(use.operand, " "))
                calls.push_back(call("transfer", {fmt::format("bytes.fromhex({})", in_quotes(bytes))}));
            return calls.empty() ? call("transfer") : join(calls, " and then ");
        }
        case Action::selftest: return call("selftest");
        case Action::list_adapters: return "flashtool.list_adapters()";
        case Action::list_chips: return "flashtool.list_parts()";
        // The module has no call for these.
        case Action::make_chip_file: return "the command `flashtool detect --emit-chip`";
        case Action::list_regions: return "the command `flashtool layout`";
        case Action::restore_serial_port: return "the command `flashtool adapters --restore-serial`";
        case Action::inspect_file: return "the command `flashtool inspect`";
    }
    return {};
}

}  // namespace

Wording python_wording() {
    return {as_keyword, as_call};
}

}  // namespace flashtool::python
