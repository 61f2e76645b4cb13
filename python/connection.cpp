#include "connection.hpp"

#include <array>
#include <atomic>
#include <thread>

#include "base/text.hpp"
#include "base/units.hpp"
#include "results.hpp"
#include "wording.hpp"

namespace flashtool::python {
namespace {

constexpr std::chrono::milliseconds signal_interval{20};

// Python ends a daemon thread at its next wait for the GIL, which C++ frames do not survive.
std::atomic<bool> python_is_exiting = false;
int calls_without_gil = 0;  // The GIL guards it.

[[noreturn]] void end_this_thread() {
    PyErr_SetNone(PyExc_SystemExit);
    throw py::error_already_set();
}

bool on_main_thread() {
    const py::module_ threading = py::module_::import("threading");
    return threading.attr("current_thread")().is(threading.attr("main_thread")());
}

}  // namespace

void log_message(Severity severity, std::string_view text) {
    constexpr std::array methods{"debug", "info", "warning"};
    const py::gil_scoped_acquire gil;
    py::module_::import("logging")
        .attr("getLogger")("flashtool")
        .attr(methods.at(static_cast<std::size_t>(severity)))("%s", printable(text));
}

Connection::Connection(const Options& options, py::object on_progress, py::object is_cancelled)
    : progress(std::move(on_progress)), cancelled(std::move(is_cancelled)) {
    for (const py::object& callback : {progress, cancelled}) {
        if (!callback.is_none() && PyCallable_Check(callback.ptr()) == 0)
            throw py::type_error("progress and cancelled must be callables");
    }
    const auto report = [this](const Progress& reading) {
        if (!reports_progress_) return;
        const py::gil_scoped_acquire gil;
        if (const py::object callback = progress; !callback.is_none()) callback(to_python(reading));
    };
    without_gil([&] {
        programmer_.emplace(
            options, Callbacks{report, log_message, [this] { return should_stop(); }, python_wording()});
    });
}

// Releasing the adapter takes USB round trips, and may wait for an FPGA.
Connection::~Connection() {
    if (python_is_exiting) return;
    ++calls_without_gil;
    PyThreadState* const state = PyEval_SaveThread();
    programmer_.reset();
    PyEval_RestoreThread(state);
    --calls_without_gil;
}

void Connection::stop_other_threads() {
    python_is_exiting = true;
    while (calls_without_gil != 0) {
        if (PyErr_CheckSignals() != 0) throw py::error_already_set();
        const py::gil_scoped_release release;
        std::this_thread::sleep_for(signal_interval);
    }
}

// What this throws stops the work at a safe point, and then comes out of the call.
bool Connection::should_stop() {
    if (python_is_exiting && !gets_signals_) return true;
    const bool signals_are_due = gets_signals_ && steady_now() >= next_look_at_signals_;
    if (!signals_are_due && !asks_if_cancelled_) return false;
    const py::gil_scoped_acquire gil;
    next_look_at_signals_ = steady_now() + signal_interval;
    if (PyErr_CheckSignals() != 0) throw py::error_already_set();
    return !cancelled.is_none() && py::bool_(cancelled());
}

void Connection::without_gil(const std::function<void()>& work) {
    // This runs Python code, during which another thread may come in, so it goes before the checks.
    const bool gets_signals = on_main_thread();
    if (python_is_exiting && !gets_signals) end_this_thread();
    if (in_use_) {
        throw Error(Failure::usage, "this Programmer is in the middle of another call",
                    "give each thread a Programmer of its own, and do not use it from its own callbacks");
    }
    gets_signals_ = gets_signals;
    reports_progress_ = !progress.is_none();
    asks_if_cancelled_ = !cancelled.is_none();
    in_use_ = true;
    ++calls_without_gil;
    std::exception_ptr thrown;
    try {
        const py::gil_scoped_release release;
        work();
    } catch (const std::exception&) {
        thrown = std::current_exception();
    }
    --calls_without_gil;
    in_use_ = false;
    if (python_is_exiting && !gets_signals) end_this_thread();
    if (thrown) std::rethrow_exception(thrown);
}

Programmer& Connection::programmer() {
    if (!programmer_) throw Error(Failure::usage, "this Programmer is closed", "open a new one");
    return *programmer_;
}

std::optional<bool> Connection::close() {
    std::optional<bool> done;
    without_gil([&] {
        if (auto last = std::exchange(programmer_, std::nullopt)) done = last->close();
    });
    return done;
}

}  // namespace flashtool::python
