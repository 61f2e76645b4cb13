// Signals and the standard streams.
#pragma once

namespace flashtool::cli {

// Call first. From then on, SIGINT, SIGTERM and SIGHUP only request a stop.
void prepare_process();
bool stop_is_requested();
// 128 and the signal's number.
int stopped_exit_code();

}  // namespace flashtool::cli
