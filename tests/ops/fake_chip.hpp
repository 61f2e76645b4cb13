// A strict memory of any geometry and overwrite rule, with no bus behind it.
#pragma once

#include <set>

#include "base/bytes.hpp"
#include "memory/chip.hpp"
#include "support/support.hpp"

namespace flashtool {

class FakeChip final : public Chip {
public:
    FakeChip(Geometry shape, Bytes contents)
        : geometry(std::move(shape)),
          bytes(std::move(contents)),
          identity_{.info = {.name = "FAKE", .size = geometry.size}, .type_id = {0xFA}, .socket = "fake"} {}

    [[nodiscard]] const ChipIdentity& identity() const override { return identity_; }
    [[nodiscard]] const Monitor& monitor() const override { return monitor_; }
    void describe_link(LinkInfo& /*info*/) const override {}
    Bytes unique_id() override { return {1, 2, 3}; }
    void require_voltage() const override {}
    void require_idle() override {}
    void wake() override {}
    std::unique_ptr<Memory> open(const Access& /*access*/, SettingsJournal& /*journal*/) override {
        return std::make_unique<Array>(*this);
    }
    void restore_before_opening(SettingsJournal& /*journal*/, std::string_view /*part*/) override {}
    [[nodiscard]] std::uint64_t sample_reach() const override { return 0; }
    Bytes read_samples(const Ranges& /*places*/) override { return {}; }
    bool wait_for_contact() override { return false; }
    void begin_call() override {}
    void begin_call_again(const std::function<void()>& apply_journals) override { apply_journals(); }

    Geometry geometry;
    Bytes bytes;
    unsigned steps = 0;                      // Erases and programs so far.
    std::optional<unsigned> power_fails_at;  // Half-way through that step.
    std::optional<std::uint64_t> stuck;      // That byte takes no program.

private:
    class Array final : public Memory {
    public:
        explicit Array(FakeChip& chip) : chip_(chip), geometry_(chip.geometry) {}

        void read(const Ranges& ranges, Reading /*reading*/, const ReadSink& sink,
                  const DoubtSink& /*doubt*/) override {
            for (const Range range : ranges) sink(range.offset, cells(range));
        }
        [[nodiscard]] Geometry geometry() const override { return geometry_; }
        void prepare_to_change(Duration /*time*/) override {}
        void finish() override {}

        void program(const Ranges& pieces, const std::function<Bytes(Range)>& fetch,
                     const PieceTaken& taken) override {
            for (const Range piece : pieces) {
                const Range whole_page = widen({piece.offset, 1}, geometry_.page_bytes);
                EXPECT_TRUE(contains(whole_page, piece) && widen(piece, geometry_.program_unit) == piece)
                    << to_string(piece);
                EXPECT_TRUE(geometry_.overwrite != Overwrite::once_per_erase ||
                            all_are(cells(whole_page), erased_byte))
                    << to_string(whole_page) << " is programmed twice";
                const Bytes data = fetch(piece);
                step(piece, [&](std::uint64_t at, std::uint8_t& cell) {
                    const std::uint8_t byte = data[at - piece.offset];
                    if (at != chip_.stuck)
                        cell = geometry_.overwrite == Overwrite::replaces ? byte : cell & byte;
                });
                taken(piece, true);
            }
        }

        Outcome erase(const EraseUnit& unit, std::uint64_t address,
                      const std::function<void(Duration)>& /*tick*/) override {
            step(block_at(address, unit.size, unit.regions),
                 [](std::uint64_t, std::uint8_t& cell) { cell = erased_byte; });
            return Outcome::busy;
        }

    private:
        std::span<std::uint8_t> cells(Range range) {
            if (!contains(geometry_.whole(), range)) throw std::out_of_range(to_string(range));
            return std::span(chip_.bytes).subspan(range.offset, range.length);
        }

        void step(Range range, const std::function<void(std::uint64_t, std::uint8_t&)>& change) {
            const bool fails = ++chip_.steps == chip_.power_fails_at;
            std::uint64_t at = range.offset;
            for (std::uint8_t& cell : cells({range.offset, fails ? range.length / 2 : range.length}))
                change(at++, cell);
            if (fails) throw Error(Failure::adapter, "the power has failed", "try again");
        }

        FakeChip& chip_;
        const Geometry& geometry_;
    };

    ChipIdentity identity_;
    Monitor monitor_;
};

}  // namespace flashtool
