#include "arguments.hpp"

#include <fmt/format.h>
#include <pybind11/stl.h>
#include <pybind11/stl/filesystem.h>

#include <fstream>

#include "base/file.hpp"
#include "base/option_values.hpp"
#include "base/trace_marks.hpp"
#include "connection.hpp"
#include "image/bit_order.hpp"
#include "image/decode.hpp"
#include "wording.hpp"

namespace flashtool::python {
namespace {

namespace fs = std::filesystem;

template <typename Value>
std::optional<Value> keyword(Keywords& keywords, const char* name) {
    const auto given = keywords.take(name);
    if (!given) return std::nullopt;
    try {
        return given->cast<Value>();
    } catch (const py::cast_error&) {
        throw py::type_error(fmt::format("{} cannot be {}", name, std::string(py::repr(*given))));
    }
}

MapKind parse_map_kind(const std::string& text) {
    if (text == "fmap") return MapKind::fmap;
    if (text == "ifd") return MapKind::descriptor;
    throw Error(Failure::usage, fmt::format("'{}' is not a kind of map", text), "use fmap or ifd");
}

ImageOptions file_options_from(Keywords& keywords) {
    using Names = std::vector<std::string>;
    ImageOptions options;
    options.format = keyword<std::string>(keywords, "format").value_or("");
    if (const auto text = keyword<std::string>(keywords, "bit_order"))
        options.bit_order = parse_bit_order(*text);
    options.skip = keyword<Whole>(keywords, "skip").value_or(Whole{});
    options.family = keyword<std::string>(keywords, "family").value_or("");
    options.base = keyword<Whole>(keywords, "base").value_or(Whole{});
    if (const auto length = keyword<Whole>(keywords, "length")) options.length = checked_length(*length);
    if (const auto fill = keyword<Whole>(keywords, "fill")) {
        if (fill->value > 0xFF) throw Error(Failure::usage, "fill is not one byte", "write it like 0xFF");
        options.fill = fill->value;
    }
    options.refuse_doubts = true;  // Nobody watches a fixture's warnings.
    options.crop = keyword<bool>(keywords, "crop").value_or(false);
    options.regions = keyword<Names>(keywords, "regions").value_or(Names{});
    options.exclude = keyword<Names>(keywords, "exclude").value_or(Names{});
    options.layout = keyword<fs::path>(keywords, "layout").value_or("");
    if (const auto text = keyword<std::string>(keywords, "map")) options.map = parse_map_kind(*text);
    if (const auto text = keyword<std::string>(keywords, "layout_from"))
        options.layout_from = parse_layout_from(*text);
    return options;
}

// Which files later calls will read is not known yet, so a trace may replace only a trace.
fs::path trace_file(const fs::path& path) {
    if (path == "-") return "/dev/stderr";
    std::error_code absent;
    if (!fs::is_regular_file(path, absent) || descriptor_behind(path)) return path;
    std::string start(std::max(text_trace_mark.size(), vcd_trace_mark.size()), '\0');
    const auto count = std::ifstream(path).read(start.data(), std::ssize(start)).gcount();
    if (count == 0 || start.starts_with(text_trace_mark) || start.starts_with(vcd_trace_mark)) return path;
    throw Error(Failure::usage, path.string() + " exists, and is no trace",
                "name another file, or remove that one");
}

bool is_path(const py::object& data) {
    return py::isinstance<py::str>(data) || py::hasattr(data, "__fspath__");
}

}  // namespace

std::optional<py::object> Keywords::take(const char* name) {
    py::object value = left_.attr("pop")(name, py::none());
    return value.is_none() ? std::nullopt : std::optional(std::move(value));
}

void Keywords::refuse_the_rest() const {
    if (!empty())
        throw py::type_error("unexpected keyword argument " + std::string(py::repr(left_.begin()->first)));
}

Options programmer_options(const std::optional<std::string>& adapter, const std::optional<std::string>& chip,
                           Keywords& keywords) {
    const auto text_of = [&](const char* name) { return keyword<std::string>(keywords, name); };
    Options options = options_from_environment();
    options.adapter.adapter = adapter.value_or(options.adapter.adapter);
    options.adapter.serial = text_of("serial").value_or("");
    options.adapter.usb_port = text_of("usb_port").value_or("");
    options.adapter.pins = text_of("pins").value_or("");
    if (const auto text = text_of("channel")) options.adapter.channel = parse_channel(*text);
    options.chip.name = chip.value_or("");
    if (const auto clock = keywords.take("clock")) options.chip.clock = parse_clock(py::str(*clock));
    if (const auto volts = keywords.take("voltage")) options.chip.voltage = parse_voltage(py::str(*volts));
    if (const auto text = text_of("io")) options.chip.io = parse_io(*text);
    if (const auto text = text_of("pages")) options.chip.pages = parse_page_mode(*text);
    options.chip.chipdb =
        keyword<std::vector<fs::path>>(keywords, "chipdb").value_or(std::vector<fs::path>{});
    options.chip.wake = keyword<bool>(keywords, "wake").value_or(true);
    if (const auto path = keyword<fs::path>(keywords, "trace")) options.trace.file = trace_file(*path);
    return options;
}

std::uint64_t checked_length(Whole length) {
    if (length.value == 0) throw Error(Failure::usage, "the length is 0", "leave it out to go to the end");
    return length;
}

Bytes bytes_from(const py::object& data) {
    Py_buffer view{};
    if (PyObject_GetBuffer(data.ptr(), &view, PyBUF_SIMPLE) != 0) throw py::error_already_set();
    const std::unique_ptr<Py_buffer, void (*)(Py_buffer*)> held(&view, PyBuffer_Release);
    if (view.len == 0) throw Error(Failure::usage, "the data is empty", "check the step that makes it");
    const auto* first = static_cast<const std::uint8_t*>(view.buf);
    return {first, first + view.len};
}

ImageArgument::ImageArgument(const py::object& data, std::optional<Whole> offset,
                             const py::kwargs& file_options) {
    Keywords keywords(file_options);
    if (!is_path(data)) {
        if (!keywords.empty())
            throw py::type_error(std::string(py::repr(file_options.begin()->first)) +
                                 " is no option for bytes");
        bytes_ = {offset.value_or(Whole{}), bytes_from(data)};
        return;
    }
    const auto name = py::module_::import("os").attr("fsencode")(data).cast<std::string>();
    if (name.find('\0') != std::string::npos) throw py::value_error("a path cannot hold a null byte");
    file_ = ImageFile{name};
    options_ = file_options_from(keywords);
    keywords.refuse_the_rest();
    // With regions, an offset says where the file starts, as FILE@OFFSET does.
    if (offset) (options_.regions.empty() ? options_.offset : file_->offset) = *offset;
}

Image ImageArgument::for_chip(Programmer& programmer) {
    if (file_)
        return load_images(programmer, {*file_}, options_,
                           {.message = log_message, .wording = python_wording()});
    Image image;
    image.push_back(std::move(bytes_));
    return image;
}

Bytes ImageArgument::as_bitstream() {
    if (!file_) return std::move(bytes_.data);
    return bitstream_of(decode_image(read_stored_image(file_->path, ""), file_->path.string(), {}));
}

}  // namespace flashtool::python
