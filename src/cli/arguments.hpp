// What a command is given: its operands, and a typed field for each row of the table in options.cpp.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "cli/terminal/console.hpp"
#include "flashtool/image_file.hpp"
#include "flashtool/options.hpp"
#include "production/station.hpp"

namespace flashtool::cli {

// An option whose value is parsed. A bad one is thrown only when it is asked for, so that the command decides
// which of several mistakes the user hears of.
template <typename Value>
class Parsed {
public:
    Parsed() = default;
    template <typename Parser>
    Parsed(const std::string& text, Parser parse) : text_(text) {
        try {
            value_.emplace(parse(text));
        } catch (const Error& error) {
            error_ = error;
        }
    }

    [[nodiscard]] bool given() const { return text_.has_value(); }
    [[nodiscard]] const std::optional<std::string>& text() const { return text_; }
    void check() const {
        if (error_) error_->rethrow();
    }
    [[nodiscard]] std::optional<Value> get() const {
        check();
        return value_;
    }

private:
    std::optional<std::string> text_;
    std::optional<Value> value_;
    std::optional<Error> error_;
};

struct Arguments {
    using Text = std::optional<std::string>;
    using Texts = std::vector<std::string>;

    Texts operands;
    Texts as_typed;  // "--clock 1MHz" for each option.

    // The adapter and the chip. In a gang, the first four may repeat.
    Texts adapters, channels, serials, usb_ports, chipdb;
    Text pins, chip, trace;
    Parsed<std::optional<Hertz>> clock;
    Parsed<std::vector<IoMode>> io;
    Parsed<PageMode> pages;
    Parsed<double> voltage;
    bool no_wake = false;

    // What is printed.
    Parsed<std::optional<ProgressStyle>> progress;  // Empty for "auto".
    bool json = false, quiet = false, verbose = false, map = false;

    // Files, and parts of the chip.
    Parsed<std::uint64_t> offset, length, skip, base;
    Parsed<std::uint8_t> fill;
    Parsed<BitOrder> bit_order;
    Parsed<LayoutFrom> layout_from;
    Texts regions, exclude;
    Text layout, format, family;
    bool fmap = false, ifd = false, crop = false;

    // How the work is done.
    bool dry_run = false, no_verify = false, no_wait = false, salvage = false, unprotect = false;
    bool volatile_only = false, permanent = false, destructive = false, chip_erase = false;
    bool restore_serial = false, emit_chip = false, discard = false;
    Text backup, sfdp_file, journal;
    Parsed<StatusLock> lock;
    Parsed<std::uint64_t> otp_register;

    // Production.
    bool gang = false, loop = false;
    Texts field_values;
    Parsed<std::uint64_t> count;
    Parsed<StationPin> lamp;
    Text csv;
};

// The fields as the library takes them. Each is Failure::usage for a bad value.
Options programmer_options(const Arguments& arguments);
ImageOptions image_options(const Arguments& arguments);
// What --fmap or --ifd asks for.
std::optional<MapKind> wanted_map(const Arguments& arguments);

}  // namespace flashtool::cli
