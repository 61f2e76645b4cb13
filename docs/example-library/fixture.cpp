// fixture ADAPTER: stamps a board, protects the stamp, and reads it back. Try it on sim:TH25Q-80HB.
#include <csignal>
#include <flashtool/programmer.hpp>
#include <iostream>

namespace {

volatile std::sig_atomic_t interrupted = 0;

void stamp(const char* adapter) {
    flashtool::Options options;
    options.adapter.adapter = adapter;
    flashtool::Callbacks callbacks;
    callbacks.progress = [](const flashtool::Progress& at) {
        std::cerr << at.done << '/' << at.total << '\r';
    };
    callbacks.cancelled = [] { return interrupted != 0; };

    flashtool::Programmer programmer(options, callbacks);
    std::cout << "flashtool " << flashtool::version() << " found a " << programmer.detect().name << '\n';
    const flashtool::Segment mark{0x100, {'T', 'E', 'S', 'T', 'E', 'D'}};
    programmer.write({mark});
    programmer.protect({0, 4096});
    programmer.read(mark.range(),
                    [](flashtool::ByteView bytes) { std::cout << std::string(bytes.begin(), bytes.end()); });
    std::cout << ", with " << programmer.protected_ranges().at(0).length << " bytes protected\n";
    programmer.close();
}

}  // namespace

int main(int argc, char** argv) {
    std::signal(SIGINT, [](int) { interrupted = 1; });
    try {
        stamp(argc > 1 ? argv[1] : "auto");
        return 0;
    } catch (const flashtool::Error& error) {
        std::cerr << error.what() << "\nhint: " << error.hint() << '\n';
        return static_cast<int>(error.failure());
    }
}
