// Python's arguments as the library's values. A wrong type is a TypeError, and a wrong value Failure::usage.
#pragma once

#include <pybind11/pybind11.h>

#include "flashtool/image_file.hpp"
#include "flashtool/options.hpp"

namespace flashtool::python {

namespace py = pybind11;

// Keyword arguments, each of which must be taken.
class Keywords {
public:
    explicit Keywords(const py::kwargs& given) : left_(given.attr("copy")()) {}

    // Empty where it is absent or None.
    std::optional<py::object> take(const char* name);
    void refuse_the_rest() const;
    [[nodiscard]] bool empty() const { return left_.empty(); }

private:
    py::dict left_;
};

Options programmer_options(const std::optional<std::string>& adapter, const std::optional<std::string>& chip,
                           Keywords& keywords);

// A copy of any object that holds bytes, of which there must be some.
Bytes bytes_from(const py::object& data);

// What write(), verify() and load_ice40() are given: bytes, or the path of a file.
class ImageArgument {
public:
    ImageArgument(const py::object& data, std::uint64_t offset, const py::kwargs& file_options);

    // These two need no GIL, and may be called once.
    Image for_chip(Programmer& programmer);
    Bytes as_bitstream();

private:
    Segment bytes_;
    std::optional<std::filesystem::path> path_;
    ImageOptions options_;
};

}  // namespace flashtool::python
