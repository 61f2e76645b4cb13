// A Programmer that Python threads, signals and callbacks cannot upset.
#pragma once

#include <pybind11/pybind11.h>

#include "flashtool/programmer.hpp"

namespace flashtool::python {

namespace py = pybind11;

// Every call needs the GIL.
class Connection {
public:
    Connection(const Options& options, py::object on_progress, py::object cancelled);
    Connection(const Connection&) = delete;
    Connection& operator=(const Connection&) = delete;
    ~Connection();

    // Gives `work` the Programmer, with the GIL released. Failure::usage once it is closed, or while it is in
    // use.
    void use(const std::function<void(Programmer&)>& work);
    template <typename Work>
    auto get(const Work& work) {
        std::decay_t<std::invoke_result_t<Work, Programmer&>> result{};
        use([&](Programmer& programmer) { result = work(programmer); });
        return result;
    }
    // Does nothing the second time.
    std::optional<bool> close();

    py::object progress;  // A callable, or None.

private:
    void without_gil(const std::function<void()>& work);
    bool should_stop();

    py::object cancelled_;
    std::optional<Programmer> programmer_;
    bool in_use_ = false;
    // These are settled at the start of each call, so that the callbacks seldom wait for the GIL.
    bool reports_progress_ = false;
    bool gets_signals_ = false;
    Duration next_look_at_signals_{};
};

}  // namespace flashtool::python
