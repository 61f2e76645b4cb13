// The FT4222H as a bus. Its protocol is known from flashprog's driver, which came from USB traces.
#pragma once

#include "adapter/usb.hpp"
#include "bus/bus.hpp"

namespace flashtool {

std::unique_ptr<Bus> open_ft4222(const UsbDevice& device, std::string_view pins);

}  // namespace flashtool
