// Text for people that refers to settings and actions by type, so that each front end can name them its own
// way.
#pragma once

#include <concepts>
#include <cstdint>
#include <functional>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

#define FLASHTOOL_API __attribute__((visibility("default")))

namespace flashtool {

/// What a caller can choose. Where a value is not text, its type is given.
enum class Setting {
    // The adapter.
    adapter,
    channel,
    serial,
    usb_port,
    pins,
    // The chip.
    chip,
    chipdb,
    voltage,  ///< Volts, as a double.
    clock,    ///< Hertz, or "auto".
    io,
    pages,
    no_wake,
    verbose,
    // A call.
    offset,  ///< A number, like `length`, `base`, `skip` and `fill`.
    length,
    no_verify,
    no_erase,
    no_wait,
    unprotect,
    permanent,
    volatile_only,
    lock,
    dry_run,
    salvage,
    discard,
    journal,
    destructive,
    chip_erase,
    // An image file.
    file_offset,  ///< A number: the place of one file.
    format,
    bit_order,
    skip,
    family,
    base,
    fill,
    crop,
    region,
    exclude,
    layout,
    fmap,
    ifd,
    layout_from,
};

/// What a caller can do.
enum class Action {
    // On the chip.
    read,
    write,
    verify,
    erase,
    recover,
    show_protection,
    list_protectable,
    clear_protection,
    show_status,
    set_status,  ///< The operand is "NAME=VALUE".
    lock_otp,
    wake,
    suspend,
    resume,
    transfer,  ///< The operand is the opcodes, in hex.
    selftest,
    make_chip_file,
    list_regions,
    // Without one.
    list_adapters,
    restore_serial_port,
    list_chips,
    inspect_file,
};

struct SettingUse {
    Setting setting;
    std::variant<std::monostate, std::string, std::uint64_t, double> value = {};
};

struct ActionUse {
    Action action;
    std::vector<SettingUse> settings = {};
    std::string operand = {};
};

/// How a front end names them. A function that is empty leaves them as they are named in C++.
struct Wording {
    std::function<std::string(const SettingUse&)> setting;
    std::function<std::string(const ActionUse&)> action;
};

class FLASHTOOL_API Phrase {
public:
    using Part = std::variant<std::string, SettingUse, ActionUse>;

    Phrase();
    Phrase(std::string text);
    Phrase(std::string_view text);
    Phrase(const char* text);
    template <std::convertible_to<std::string> Text>
    Phrase(const Text& text) : Phrase([&]() -> std::string { return text; }()) {}
    Phrase(Setting setting);
    Phrase(SettingUse setting);
    Phrase(Action action);
    Phrase(ActionUse action);
    Phrase(const Phrase& other);
    Phrase(Phrase&& other) noexcept;
    Phrase& operator=(const Phrase& other);
    Phrase& operator=(Phrase&& other) noexcept;
    ~Phrase();

    Phrase& operator+=(const Phrase& more);
    friend Phrase operator+(Phrase start, const Phrase& end) {
        start += end;
        return start;
    }

    [[nodiscard]] const std::vector<Part>& parts() const { return parts_; }
    [[nodiscard]] bool empty() const { return parts_.empty(); }
    [[nodiscard]] bool mentions(Setting setting) const;
    [[nodiscard]] std::string words(const Wording& wording = {}) const;

private:
    std::vector<Part> parts_;
};

}  // namespace flashtool
