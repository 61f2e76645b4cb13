// The calls of the C library that reach the emulated spidev node. Those for other files are passed on.
#include <dlfcn.h>
#include <fcntl.h>
#include <sys/file.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <unistd.h>

#include <atomic>
#include <cerrno>
#include <cstdarg>
#include <cstdlib>
#include <string_view>

#include "usb/environment.hpp"
#include "usb/host_clock.hpp"
#include "usb/spidev_node.hpp"

namespace flashtool::emulator {
namespace {

constexpr int no_descriptor = -2;  // Programs do pass -1.
std::atomic<int> node_descriptor = no_descriptor;

SpidevNode& spidev_node() {
    static SpidevNode instance;
    return instance;
}

template <typename Function>
Function* next_definition(const char* name) {
    return reinterpret_cast<Function*>(dlsym(RTLD_NEXT, name));
}

int fail_with(int code) {
    errno = code;
    return -1;
}

int open_node() {
    if (variable("EMULATOR_FLAW", "") == "denied") return fail_with(EACCES);
    const Backstage backstage;
    spidev_node();
    return node_descriptor = memfd_create("spidev", MFD_CLOEXEC);
}

int open_bufsiz() {
    const std::string text = std::to_string(spidev_bufsiz()) + "\n";
    const int file = memfd_create("bufsiz", MFD_CLOEXEC);
    return pwrite(file, text.data(), text.size(), 0) < 0 ? -1 : file;
}

int open_any(const char* function, const char* path, int flags, std::va_list rest) {
    if (const char* node = std::getenv("EMULATOR_SPIDEV")) {
        const std::string_view name = path;
        if (name == node) return open_node();
        if (name == "/sys/module/spidev/parameters/bufsiz") return open_bufsiz();
    }
    const bool creates = (flags & O_CREAT) != 0 || (flags & O_TMPFILE) == O_TMPFILE;
    const mode_t mode = creates ? va_arg(rest, mode_t) : 0;
    return next_definition<int(const char*, int, ...)>(function)(path, flags, mode);
}

}  // namespace

#pragma GCC visibility push(default)
// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name)
extern "C" {

// <fcntl.h> makes `open` another name for `open64`, so these two are given their symbols by hand.
int open_small_file(const char* path, int flags, ...) __asm__("open");
int open_large_file(const char* path, int flags, ...) __asm__("open64");

int open_small_file(const char* path, int flags, ...) {
    std::va_list rest;
    va_start(rest, flags);
    const int file = open_any("open", path, flags, rest);
    va_end(rest);
    return file;
}

int open_large_file(const char* path, int flags, ...) {
    std::va_list rest;
    va_start(rest, flags);
    const int file = open_any("open64", path, flags, rest);
    va_end(rest);
    return file;
}

int ioctl(int file, unsigned long request, ...) noexcept {
    std::va_list rest;
    va_start(rest, request);
    void* const argument = va_arg(rest, void*);
    va_end(rest);
    if (file != node_descriptor)
        return next_definition<int(int, unsigned long, ...)>("ioctl")(file, request, argument);
    const Backstage backstage;
    const int result = spidev_node().control(request, argument);
    return result < 0 ? fail_with(-result) : result;
}

int flock(int file, int operation) noexcept {
    if (file == node_descriptor && variable("EMULATOR_FLAW", "") == "busy") return fail_with(EWOULDBLOCK);
    return next_definition<int(int, int)>("flock")(file, operation);
}

int close(int file) {
    if (file == node_descriptor) node_descriptor = no_descriptor;
    return next_definition<int(int)>("close")(file);
}
}
// NOLINTEND(readability-inconsistent-declaration-parameter-name)
#pragma GCC visibility pop

}  // namespace flashtool::emulator
