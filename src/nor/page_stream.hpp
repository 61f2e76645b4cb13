// Programs pages back to back, without a USB round trip between them.
#pragma once

#include "nor/flash.hpp"
#include "nor/pacer.hpp"

namespace flashtool {

// Each page gets a turn: write-enable, a status read, the program command, and a wait. A busy chip
// ignores commands, so the status read tells afterwards whether the page was taken. One that was not
// gets another turn, and none is programmed twice.
//
// `make_op` gives a piece's program command; `taken` hears of each piece that the chip took, and may
// throw to stop. The chip is idle afterwards, unless it has failed.
void stream_pages(Flash& flash, Pacer& pacer, std::span<const Range> pieces,
                  const std::function<Op(Range)>& make_op, const std::function<void(Range)>& taken);

// Programs one piece in SST's auto-increment mode. `first` is the ADh command with its even address.
void stream_words(Flash& flash, Op first, ByteView words);

}  // namespace flashtool
