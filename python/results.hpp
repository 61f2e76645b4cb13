// The library's values as those of flashtool/_results.py, and its errors as those of flashtool/_errors.py.
#pragma once

#include <pybind11/pybind11.h>

#include "flashtool/adapters.hpp"
#include "flashtool/programmer.hpp"

namespace flashtool::python {

namespace py = pybind11;

py::object to_python(const Bytes& bytes);
py::object to_python(Range range);
py::object to_python(const AdapterInfo& adapter);
py::object to_python(const ChipInfo& chip);
py::object to_python(const PartInfo& part);
py::object to_python(const LinkInfo& link);
py::object to_python(const Progress& progress);
py::object to_python(const WriteReport& report);
py::object to_python(const Status& status);
py::object to_python(const Finding& finding);
py::object to_python(const OtpRegisterInfo& otp, bool erasable, bool locked);

template <typename Item>
py::list to_python(const std::vector<Item>& items) {
    py::list list;
    for (const Item& item : items) list.append(to_python(item));
    return list;
}

// For pybind11's register_local_exception_translator().
void raise_in_python(std::exception_ptr thrown);

}  // namespace flashtool::python
