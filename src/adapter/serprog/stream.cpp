#include "adapter/serprog/stream.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <netdb.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <sys/file.h>
#include <sys/socket.h>
#include <termios.h>
#include <unistd.h>

#include <algorithm>
#include <map>
#include <system_error>

#include "base/text.hpp"
#include "base/units.hpp"

namespace flashtool {
namespace {

using namespace std::chrono_literals;

constexpr Duration serial_patience = 500ms;
constexpr Duration network_patience = 5s;
constexpr std::string_view usual_baud = "115200";

Error bad_place(const std::string& cause) {
    return {Failure::usage, cause,
            "write serprog:/dev/ttyACM0, serprog:/dev/ttyUSB0:BAUD or serprog:HOST:PORT"};
}

bool is_number(std::string_view text) {
    return !text.empty() && text.find_first_not_of("0123456789") == std::string_view::npos;
}

// 1200 baud is left out on purpose: it sends a Pico to its boot loader.
std::pair<unsigned, speed_t> baud_rate(std::string_view text) {
    static const std::map<unsigned, speed_t> rates{
        {9600, B9600},       {19200, B19200},     {38400, B38400},     {57600, B57600},
        {115200, B115200},   {230400, B230400},   {460800, B460800},   {500000, B500000},
        {576000, B576000},   {921600, B921600},   {1000000, B1000000}, {1152000, B1152000},
        {1500000, B1500000}, {2000000, B2000000}, {2500000, B2500000}, {3000000, B3000000},
        {3500000, B3500000}, {4000000, B4000000}};
    std::vector<std::string> names;
    names.reserve(rates.size());
    for (const auto& rate : rates) {
        if (names.emplace_back(std::to_string(rate.first)) == text) return rate;
    }
    throw Error(Failure::usage, fmt::format("{} baud is not a rate that flashtool sets", text),
                "leave it out for a programmer with its own USB, or use one of " + join(names));
}

// Gives the events, or 0 after `patience`. A signal does not end the wait.
short wait_for(int file, short events, Duration patience) {
    const Duration end = steady_now() + patience;
    for (;;) {
        pollfd watched{.fd = file, .events = events};
        const auto left =
            std::chrono::ceil<std::chrono::milliseconds>(std::max(Duration{}, end - steady_now()));
        if (poll(&watched, 1, static_cast<int>(left.count())) >= 0) return watched.revents;
        if (errno != EINTR) return POLLERR;
    }
}

// Gives 0, or the reason as an errno.
int connect_within(int socket, const addrinfo& address, Duration patience) {
    if (connect(socket, address.ai_addr, address.ai_addrlen) == 0) return 0;
    if (errno != EINPROGRESS) return errno;
    int error = ETIMEDOUT;
    socklen_t size = sizeof error;
    if (wait_for(socket, POLLOUT, patience) != 0) getsockopt(socket, SOL_SOCKET, SO_ERROR, &error, &size);
    return error;
}

}  // namespace

SerprogStream::SerprogStream(const std::string& place) : name_(place) {
    // Names under /dev/serial/by-path have colons of their own, but never end in a colon and digits.
    const std::size_t colon = place.rfind(':');
    const std::string number = colon == std::string::npos ? "" : place.substr(colon + 1);
    std::string head = is_number(number) ? place.substr(0, colon) : place;
    if (place.starts_with('/') || place.starts_with('.')) {
        name_ = head;
        open_serial_port(head, is_number(number) ? number : usual_baud);
        return;
    }
    if (head.starts_with('[') && head.ends_with(']')) head = head.substr(1, head.size() - 2);
    if (!is_number(number) || head.empty() || head.find_first_of("/= ") != std::string::npos)
        throw bad_place(fmt::format("'{}' is neither a serial port nor a host and port", printable(place)));
    if (number.size() > 5 || std::stoi(number) == 0 || std::stoi(number) > 0xFFFF)
        throw bad_place(fmt::format("{} is not a TCP port, and '{}' is not a path", number, printable(head)));
    connect_to(head, number);
}

void SerprogStream::open_serial_port(const std::string& node, std::string_view baud) {
    const auto [rate, speed] = baud_rate(baud);
    baud_ = rate;
    file_ = Descriptor(open(node.c_str(), O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC));
    if (!file_ && errno != EBUSY) {
        const char* hint =
            errno == EACCES
                ? "join the group that owns it (dialout or uucp), then log in again"
                : "check that the programmer is plugged in; `ls /dev/serial/by-id` lists the ports";
        throw Error(Failure::adapter, file_error("open", node).cause(), hint);
    }
    if (!file_ || flock(file_.get(), LOCK_EX | LOCK_NB) != 0) {
        throw Error(Failure::adapter, fmt::format("the serial port {} is busy: another program has it", node),
                    "close that program (a terminal, flashrom, another flashtool), then try again");
    }
    termios mode{};
    if (tcgetattr(file_.get(), &mode) != 0) throw bad_place(node + " is not a serial port");
    cfmakeraw(&mode);
    mode.c_iflag &= ~(IXOFF | IXANY);
    mode.c_cflag = (mode.c_cflag & ~(CSTOPB | CRTSCTS)) | CLOCAL | CREAD;
    if (cfsetspeed(&mode, speed) != 0 || tcsetattr(file_.get(), TCSANOW, &mode) != 0)
        throw Error(Failure::adapter, file_error("set up", node).cause(), "try another baud rate");
}

void SerprogStream::connect_to(const std::string& host, const std::string& port) {
    const addrinfo wanted{.ai_flags = AI_NUMERICSERV, .ai_socktype = SOCK_STREAM};
    addrinfo* first = nullptr;
    if (const int error = getaddrinfo(host.c_str(), port.c_str(), &wanted, &first); error != 0) {
        throw Error(Failure::adapter,
                    fmt::format("cannot find the host '{}': {}", printable(host), gai_strerror(error)),
                    "check its name; for a serial port, give the whole path, as in serprog:/dev/ttyACM0");
    }
    const std::unique_ptr<addrinfo, void (*)(addrinfo*)> addresses(first, freeaddrinfo);
    int error = 0;
    for (const addrinfo* each = first; each != nullptr; each = each->ai_next) {
        file_ = Descriptor(socket(each->ai_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0));
        error = file_ ? connect_within(file_.get(), *each, network_patience) : errno;
        if (error != 0) continue;
        const int on = 1;
        setsockopt(file_.get(), IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);
        return;
    }
    throw Error(Failure::adapter,
                fmt::format("cannot connect to {}: {}", name_, std::generic_category().message(error)),
                "check the host and the port, and that its serprog server is running");
}

Duration SerprogStream::patience(std::size_t sent) const {
    constexpr std::int64_t bits_per_byte = 10;
    if (is_network()) return network_patience;
    return serial_patience + Duration(1s) * bits_per_byte * static_cast<std::int64_t>(sent) / baud_;
}

Error SerprogStream::gone() const {
    if (is_network()) {
        return {
            Failure::adapter, fmt::format("the connection to {} was closed", name_),
            "check the network, and that no one else is using the server; then run the same command again"};
    }
    return {Failure::adapter, fmt::format("the programmer at {} was unplugged or lost its power", name_),
            "check the USB cable and the hub, then run the same command again"};
}

// It reads while it writes, or both ends could wait for room in the other's buffer.
Bytes SerprogStream::talk(ByteView bytes, std::size_t count, Duration patience) {
    const auto moved = [&](ssize_t result) {
        if (result < 0 && (errno == EAGAIN || errno == EINTR)) return std::size_t{0};
        if (result <= 0) throw gone();
        return static_cast<std::size_t>(result);
    };
    Bytes answer(count);
    std::size_t filled = 0;
    while (!bytes.empty() || filled < count) {
        const auto wanted = static_cast<short>((bytes.empty() ? 0 : POLLOUT) | (filled < count ? POLLIN : 0));
        const short events = wait_for(file_.get(), wanted, patience);
        if (events == 0) break;
        if ((events & wanted) == 0) throw gone();
        if ((events & POLLIN) != 0) filled += moved(read(file_.get(), &answer[filled], count - filled));
        if ((events & POLLOUT) == 0) continue;
        bytes = bytes.subspan(moved(is_network() ? send(file_.get(), bytes.data(), bytes.size(), MSG_NOSIGNAL)
                                                 : write(file_.get(), bytes.data(), bytes.size())));
    }
    answer.resize(filled);
    return answer;
}

}  // namespace flashtool
