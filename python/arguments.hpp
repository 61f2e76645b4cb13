// Python's arguments as the library's values. A wrong type is a TypeError, and a wrong value Failure::usage.
#pragma once

#include <pybind11/pybind11.h>

#include "flashtool/image_file.hpp"
#include "flashtool/options.hpp"

namespace flashtool::python {

namespace py = pybind11;

// An offset, a length or the like. Unlike a plain integer, it takes neither True nor 5.9.
struct Whole {
    std::uint64_t value = 0;
    operator std::uint64_t() const { return value; }
};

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

// Failure::usage for 0, which would check or change nothing.
std::uint64_t checked_length(Whole length);

// A copy of any object that holds bytes, of which there must be some.
Bytes bytes_from(const py::object& data);

// What write(), verify() and load_ice40() are given: bytes, or the path of a file.
class ImageArgument {
public:
    ImageArgument(const py::object& data, std::optional<Whole> offset, const py::kwargs& file_options);

    // These two need no GIL, and may be called once.
    Image for_chip(Programmer& programmer);
    Bytes as_bitstream();

private:
    Segment bytes_;
    std::optional<ImageFile> file_;
    ImageOptions options_;
};

}  // namespace flashtool::python

template <>
struct pybind11::detail::type_caster<flashtool::python::Whole> {
    PYBIND11_TYPE_CASTER(flashtool::python::Whole, const_name("int"));

    bool load(handle given, bool /*convert*/) {
        make_caster<std::uint64_t> number;
        if (PyBool_Check(given.ptr()) || PyIndex_Check(given.ptr()) == 0 || !number.load(given, false))
            return false;
        value = {number};
        return true;
    }
};
