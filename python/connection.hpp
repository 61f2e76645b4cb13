// A Programmer that Python threads, signals and callbacks cannot upset.
#pragma once

#include <pybind11/pybind11.h>

#include "flashtool/programmer.hpp"

namespace flashtool::python {

namespace py = pybind11;

// To the logger "flashtool". It takes the GIL itself.
void log_message(Severity severity, std::string_view text);

// Every call needs the GIL.
class Connection {
public:
    Connection(const Options& options, py::object on_progress, py::object is_cancelled);
    Connection(const Connection&) = delete;
    Connection& operator=(const Connection&) = delete;
    ~Connection();

    // Calls `work` with the Programmer and `arguments`, with the GIL released, and gives what it returns.
    // Failure::usage once it is closed, or while it is in use.
    template <typename Work, typename... Arguments>
    auto use(const Work& work, const Arguments&... arguments) {
        const auto call = [&] { return std::invoke(work, programmer(), arguments...); };
        if constexpr (std::is_void_v<decltype(call())>) {
            without_gil(call);
        } else {
            decltype(call()) result{};
            without_gil([&] { result = call(); });
            return result;
        }
    }
    // Does nothing the second time.
    std::optional<bool> close();

    // For atexit: stops the calls of daemon threads at a safe point, and waits for them.
    static void stop_other_threads();

    // Each is a callable, or None.
    py::object progress;
    py::object cancelled;

private:
    Programmer& programmer();
    void without_gil(const std::function<void()>& work);
    bool should_stop();

    std::optional<Programmer> programmer_;
    bool in_use_ = false;
    // These are settled at the start of each call, so that the callbacks seldom wait for the GIL.
    bool reports_progress_ = false;
    bool asks_if_cancelled_ = false;
    bool gets_signals_ = false;
    Duration next_look_at_signals_{};
};

}  // namespace flashtool::python

// pybind11 would hand raw memory to a method that a subclass calls before Programmer.__init__(), or after it
// failed.
template <>
class pybind11::detail::type_caster<flashtool::python::Connection>
    : public type_caster_base<flashtool::python::Connection> {
public:
    static bool is_open(handle self) {
        return reinterpret_cast<instance*>(self.ptr())->get_value_and_holder().holder_constructed();
    }

    bool load(handle self, bool convert) {
        if (isinstance<flashtool::python::Connection>(self) && !is_open(self))
            throw flashtool::Error(flashtool::Failure::usage, "this Programmer has not been opened",
                                   "call Programmer.__init__() first");
        return type_caster_base::load(self, convert);
    }
};
