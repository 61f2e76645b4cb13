// The FTDI parts with an MPSSE engine.
#pragma once

#include "adapter/kinds.hpp"

namespace flashtool {

std::optional<UsbModel> mpsse_model(const UsbDevice& device);
std::unique_ptr<Bus> open_mpsse_adapter(const UsbDevice& device, char channel, const Profile& profile,
                                        const AdapterOptions& options);

// "FT232R", for an FTDI chip that is only a serial port. Empty for any other device.
std::string_view ftdi_model_without_spi(const UsbDevice& device);

}  // namespace flashtool
