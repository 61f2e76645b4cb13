#include "results.hpp"

#include <pybind11/stl.h>

#include "base/text.hpp"
#include "base/units.hpp"
#include "wording.hpp"

namespace flashtool::python {
namespace {

py::object result_class(const char* name) {
    return py::module_::import("flashtool._results").attr(name);
}

// Text from files and devices need not be UTF-8, so it goes through printable().
void raise(const Error& error) {
    try {
        const py::module_ errors = py::module_::import("flashtool._errors");
        const MismatchDetails* details = error.mismatch();
        const py::object type = errors.attr(details != nullptr ? "Mismatch" : "Error");
        const py::object code = errors.attr("Failure")(static_cast<int>(error.failure()));
        py::tuple more;
        if (details != nullptr)
            more = py::make_tuple(details->bytes, to_python(details->ranges), details->pattern);
        const py::object raised = type(printable(error.what()), code, printable_lines(error.hint()), *more);
        PyErr_SetObject(type.ptr(), raised.ptr());
    } catch (py::error_already_set& interruption) {
        interruption.restore();  // Building an exception runs Python code, where a Ctrl-C can strike.
    }
}

}  // namespace

py::object to_python(const Bytes& bytes) {
    return py::bytes(as_text(bytes));
}

py::object to_python(Range range) {
    return result_class("Range")(range.offset, range.length);
}

py::object to_python(const AdapterInfo& adapter) {
    return result_class("Adapter")(adapter.model, adapter.profile, adapter.usb_id, adapter.usb_port,
                                   printable(adapter.serial), adapter.channels, printable(adapter.problem),
                                   printable(adapter.busy));
}

py::object to_python(const ChipInfo& chip) {
    return result_class("Chip")(chip.name, chip.vendor, chip.jedec_id, chip.size);
}

py::object to_python(const PartInfo& part) {
    return result_class("Part")(part.name, part.vendor, part.jedec_ids, part.size, part.page_size,
                                part.erase_sizes, part.supply);
}

py::object to_python(const LinkInfo& link) {
    return result_class("Link")(printable(link.adapter), link.clock, to_string(link.io), link.retries,
                                link.simulated);
}

py::object to_python(const Progress& progress) {
    return result_class("Progress")(to_string(progress.phase), progress.done, progress.total);
}

py::object to_python(const WriteReport& report) {
    return result_class("WriteReport")(to_python(report.erases), report.pages, report.programmed_bytes,
                                       report.preserved_bytes, seconds(report.estimate));
}

py::object to_python(const Status& status) {
    py::dict registers;
    py::dict bits;
    for (const StatusRegisterValue& each : status.registers) {
        registers[each.name.c_str()] = each.value;
        for (const StatusBitValue& bit : each.bits) {
            bits[bit.name.c_str()] = bit.set;
            if (!bit.usual_name.empty()) bits[bit.usual_name.c_str()] = bit.set;
        }
    }
    return result_class("Status")(registers, bits, status.lock);
}

py::object to_python(const Finding& finding) {
    return result_class("Finding")(finding.name, to_string(finding.verdict), printable(finding.detail),
                                   printable_lines(finding.hint));
}

py::object to_python(const OtpRegisterInfo& otp, bool erasable, bool locked) {
    return result_class("OtpRegister")(otp.number, otp.size, erasable, locked);
}

void raise_in_python(std::exception_ptr thrown) {
    try {
        std::rethrow_exception(std::move(thrown));
    } catch (const Error& error) {
        raise(error.worded(python_wording()));
    }
}

}  // namespace flashtool::python
