// flashtool._native. flashtool/_native.pyi gives its types.
#include <pybind11/stl.h>
#include <pybind11/stl/filesystem.h>

#include "arguments.hpp"
#include "base/attempt.hpp"
#include "base/option_values.hpp"
#include "connection.hpp"
#include "results.hpp"

namespace flashtool::python {
namespace {

using namespace py::literals;
using Class = py::class_<Connection>;
using Length = std::optional<Whole>;

// Both bind a call of Programmer that has no arguments. The first is for a result that needs no converting.
template <auto Call>
auto plain(Connection& self) {
    return self.use(Call);
}

template <auto Call>
py::object converted(Connection& self) {
    return to_python(self.use(Call));
}

// True and False alone count, so that "no" cannot allow what can never be undone.
py::arg_v flag(const char* name, bool usual) {
    return py::arg_v(name, usual).noconvert();
}

Range range_on_chip(Programmer& programmer, Whole offset, Length length) {
    const PartInfo part = programmer.details().part;
    if (!length) check_range(part, {offset, 1});
    return {offset, length ? checked_length(*length) : part.size - offset};
}

void bind_connection(Class& type) {
    type.def(py::init([](const std::optional<std::string>& adapter, const std::optional<std::string>& chip,
                         const py::kwargs& given) {
                 Keywords keywords(given);
                 const Options options = programmer_options(adapter, chip, keywords);
                 const py::object progress = keywords.take("progress").value_or(py::none());
                 const py::object cancelled = keywords.take("cancelled").value_or(py::none());
                 keywords.refuse_the_rest();
                 return std::make_unique<Connection>(options, progress, cancelled);
             }),
             "adapter"_a = py::none(), "chip"_a = py::none(),
             "Opens the adapter. The other keywords are named after the command's options.");
    type.def_readwrite("progress", &Connection::progress, "Is called with a Progress as the work goes on.");
    type.def("__enter__", [](const py::object& self) { return self; });
    type.def("__exit__", [](Connection& self, const py::args& exception) {
        // A failure to close must not hide the one that ended the block.
        if (!exception.empty() && !exception[0].is_none()) {
            attempt([&] { self.close(); });
        } else {
            self.close();
        }
    });
    type.def("close", &Connection::close,
             "Releases the adapter. On a board with a done pin, gives whether DONE rose.");
    type.def("link", converted<&Programmer::link>,
             "The adapter, and the clock, lanes and retries of the work so far.");
    type.def("detect", converted<&Programmer::detect>, "Identifies the chip.");
    type.def(
        "part", [](Connection& self) { return to_python(self.use(&Programmer::details).part); },
        "More of what is known of the chip.");
    type.def("unique_id", converted<&Programmer::unique_id>, "The chip's unique ID.");
    type.def("sfdp", converted<&Programmer::sfdp>, "The chip's SFDP tables; empty where it has none.");
    type.def("forget_chip", plain<&Programmer::forget_chip>, "Call this after swapping chips.");
}

void bind_contents(Class& type) {
    type.def(
        "read",
        [](Connection& self, Whole offset, Length length, bool verify) {
            Bytes bytes;
            self.use([&](Programmer& programmer) {
                programmer.read(
                    range_on_chip(programmer, offset, length),
                    [&](ByteView piece) { bytes.insert(bytes.end(), piece.begin(), piece.end()); }, verify);
            });
            return to_python(bytes);
        },
        "offset"_a = 0, "length"_a = py::none(), py::kw_only(), flag("verify", true),
        "Reads twice and compares. Without a length, it reads to the end of the chip.");
    type.def(
        "salvage",
        [](Connection& self, Whole offset, Length length) {
            Bytes bytes;
            const std::vector<Range> doubtful = self.use([&](Programmer& programmer) {
                return programmer.salvage(range_on_chip(programmer, offset, length), [&](ByteView piece) {
                    bytes.insert(bytes.end(), piece.begin(), piece.end());
                });
            });
            return py::make_tuple(to_python(bytes), to_python(doubtful));
        },
        "offset"_a = 0, "length"_a = py::none(),
        "Reads all that can be read. Gives the bytes, and the ranges of them that are doubtful.");
    type.def(
        "write",
        [](Connection& self, const py::object& data, std::optional<Whole> offset, bool verify, bool unprotect,
           bool dry_run, const py::kwargs& file_options) {
            ImageArgument image(data, offset, file_options);
            return to_python(self.use([&](Programmer& programmer) {
                return programmer.write(image.for_chip(programmer), {verify, unprotect, dry_run});
            }));
        },
        "data"_a, "offset"_a = py::none(), py::kw_only(), flag("verify", true), flag("unprotect", false),
        flag("dry_run", false),
        "Writes bytes or an image file, keeps every other byte of the chip, and verifies.");
    type.def(
        "verify",
        [](Connection& self, const py::object& data, std::optional<Whole> offset,
           const py::kwargs& file_options) {
            ImageArgument image(data, offset, file_options);
            self.use([&](Programmer& programmer) { programmer.verify(image.for_chip(programmer)); });
        },
        "data"_a, "offset"_a = py::none(),
        "Raises Mismatch unless the chip holds these bytes, or this image file.");
    type.def(
        "erase",
        [](Connection& self, Whole offset, Length length, bool verify, bool unprotect, bool dry_run) {
            return to_python(self.use([&](Programmer& programmer) {
                return programmer.erase({range_on_chip(programmer, offset, length)},
                                        {verify, unprotect, dry_run});
            }));
        },
        "offset"_a = 0, "length"_a = py::none(), py::kw_only(), flag("verify", true),
        flag("unprotect", false), flag("dry_run", false),
        "Erases exactly this range, which need not be aligned. By default it is the whole chip.");
    type.def(
        "blank_check",
        [](Connection& self, Whole offset, Length length) {
            self.use([&](Programmer& programmer) {
                programmer.blank_check({range_on_chip(programmer, offset, length)});
            });
        },
        "offset"_a = 0, "length"_a = py::none(), "Raises Mismatch unless the range is erased.");
    type.def(
        "recover",
        [](Connection& self, bool discard, const std::optional<std::filesystem::path>& journal) {
            return self
                .use(&Programmer::recover, RecoverOptions{.discard = discard, .file = journal.value_or("")})
                .has_value();
        },
        py::kw_only(), flag("discard", false), "journal"_a = py::none(),
        "Puts back what an interrupted run left in its journal. False where there is none.");
}

void bind_protection(Class& type) {
    type.def("protected_ranges", converted<&Programmer::protected_ranges>, "What is protected now.");
    type.def("protectable_ranges", converted<&Programmer::protectable_ranges>,
             "What protect() can be given.");
    type.def(
        "protect",
        [](Connection& self, Whole offset, Whole length, const std::optional<std::string>& lock,
           bool volatile_only, bool permanent) {
            ProtectOptions options{volatile_only, permanent};
            if (lock) options.lock = parse_status_lock(*lock);
            self.use(&Programmer::protect, Range{offset, length}, options);
        },
        "offset"_a, "length"_a, py::kw_only(), "lock"_a = py::none(), flag("volatile", false),
        flag("permanent", false), "Protects exactly this range. A length of 0 removes the protection.");
    type.def("status", converted<&Programmer::status>, "The status registers, and their bits by name.");
    type.def(
        "set_status",
        [](Connection& self, const py::object& given, bool volatile_only, bool permanent) {
            std::vector<StatusSetting> settings;
            for (const auto& [name, value] : py::dict(given)) {
                if (!py::isinstance<py::int_>(value) || py::cast<py::int_>(value) < py::int_(0) ||
                    py::cast<py::int_>(value) > py::int_(0xFF))
                    throw py::type_error("a bit takes 0 or 1, and a register a byte");
                settings.push_back({py::str(name), value.cast<std::uint64_t>()});
            }
            self.use(&Programmer::set_status, settings, StatusOptions{volatile_only, permanent});
        },
        "settings"_a, py::kw_only(), flag("volatile", false), flag("permanent", false),
        "Changes the named bits or registers, as in {'QE': 1}, and keeps the rest.");
}

void bind_otp(Class& type) {
    type.def(
        "otp",
        [](Connection& self) {
            const OtpInfo otp = self.use(&Programmer::otp);
            py::list list;
            for (const OtpRegisterInfo& each : otp.registers)
                list.append(to_python(each, otp.erasable, self.use(&Programmer::otp_is_locked, each.number)));
            return list;
        },
        "The security registers, numbered as in the datasheet.");
    type.def(
        "read_otp",
        [](Connection& self, unsigned number) { return to_python(self.use(&Programmer::read_otp, number)); },
        "register"_a, "All of one security register.");
    type.def(
        "write_otp",
        [](Connection& self, unsigned number, const py::object& data, Whole offset, bool permanent) {
            const OtpContents contents{{number, {{offset, bytes_from(data)}}}};
            self.use(&Programmer::write_otp, contents, OtpOptions{.permanent = permanent});
        },
        "register"_a, "data"_a, "offset"_a = 0, py::kw_only(), flag("permanent", false),
        "Keeps the register's other bytes, and verifies. OTP that cannot be erased needs permanent=True.");
    type.def(
        "lock_otp",
        [](Connection& self, unsigned number, bool permanent) {
            self.use(&Programmer::lock_otp, number, permanent);
        },
        "register"_a, py::kw_only(), flag("permanent", false),
        "Locks it for good, so it needs permanent=True.");
}

void bind_modes(Class& type) {
    type.def("power_down", plain<&Programmer::power_down>, "Deep power-down, until the next call.");
    type.def("reset", plain<&Programmer::reset>, "Sends the software reset.");
    type.def(
        "start_erase",
        [](Connection& self, Whole offset, Whole length) {
            self.use(&Programmer::start_erase, Range{offset, length});
        },
        "offset"_a, "length"_a, "Begins to erase exactly one block, and returns while the chip is busy.");
    type.def("suspend", plain<&Programmer::suspend>,
             "Pauses the running erase or program. False where there is none.");
    type.def(
        "resume", [](Connection& self, bool wait) { return self.use(&Programmer::resume, wait); },
        py::kw_only(), flag("wait", true),
        "Lets a suspended erase or program go on. False where there is none.");
    type.def(
        "transfer",
        [](Connection& self, const py::object& send, Whole receive, bool permanent) {
            const std::vector<Transfer> transfers{{bytes_from(send), receive}};
            return to_python(self.use(&Programmer::transfer, transfers, permanent).replies.front());
        },
        "send"_a, "receive"_a = 0, py::kw_only(), flag("permanent", false),
        "One raw cycle of chip select, as with `flashtool xfer`.");
    type.def(
        "load_ice40",
        [](Connection& self, const py::object& data, bool verify) {
            ImageArgument image(data, std::nullopt, {});
            self.use([&](Programmer& programmer) { programmer.load_ice40(image.as_bitstream(), verify); });
        },
        "data"_a, py::kw_only(), flag("verify", true), "Loads a bitstream into an iCE40's SRAM.");
}

void bind_bench(Class& type) {
    type.def(
        "doctor", [](Connection& self) { return to_python(self.use(&Programmer::doctor).findings); },
        "Examines the wiring and the chip. A check that fails is listed, not raised.");
    type.def(
        "selftest",
        [](Connection& self, bool destructive, bool chip_erase, bool unprotect) {
            Findings findings;
            self.use(&Programmer::selftest, SelftestOptions{destructive, chip_erase, unprotect},
                     std::ref(findings));
            return to_python(findings);
        },
        py::kw_only(), flag("destructive", false), flag("chip_erase", false), flag("unprotect", false),
        "Checks that the chip does what its entry says. A check that fails is listed, not raised.");
    type.def(
        "set_pin",
        [](Connection& self, const std::string& name, bool high) {
            self.use([&](Programmer& programmer) { programmer.bench().set_pin(name, high); });
        },
        "name"_a, "high"_a.noconvert(), "Drives a spare pin of an FTDI adapter, such as 'C0'.");
    type.def(
        "read_pin",
        [](Connection& self, const std::string& name) {
            return self.use([&](Programmer& programmer) { return programmer.bench().read_pin(name); });
        },
        "name"_a, "Whether a spare pin is high.");
    type.def(
        "float_bus",
        [](Connection& self) { self.use([](Programmer& programmer) { programmer.bench().float_bus(); }); },
        "Lets go of the SPI lines until the chip is next used, so that its power can be switched off.");
    type.def(
        "chip_is_seated",
        [](Connection& self) {
            return self.use(
                [](Programmer& programmer) { return programmer.bench().look_for_chip().has_value(); });
        },
        "A quick look at the socket.");
}

// A callback often refers to the object that owns the Programmer, so the garbage collector must see them.
void show_callbacks_to_gc(PyHeapTypeObject* heap_type) {
    using Caster = py::detail::type_caster<Connection>;
    PyTypeObject& type = heap_type->ht_type;
    type.tp_flags |= Py_TPFLAGS_HAVE_GC;
    type.tp_traverse = [](PyObject* self, visitproc visit, void* arg) {
        Py_VISIT(Py_TYPE(self));
        if (!Caster::is_open(self)) return 0;
        const auto& connection = py::cast<const Connection&>(self);
        Py_VISIT(connection.progress.ptr());
        Py_VISIT(connection.cancelled.ptr());
        return 0;
    };
    type.tp_clear = [](PyObject* self) {
        if (!Caster::is_open(self)) return 0;
        auto& connection = py::cast<Connection&>(self);
        connection.progress = connection.cancelled = py::none();
        return 0;
    };
    // pybind11 2.10 leaves a dying object in the collector's sight, where another thread could meet it.
    type.tp_dealloc = [](PyObject* self) {
        PyObject_GC_UnTrack(self);
        py::detail::pybind11_object_dealloc(self);
    };
}

}  // namespace

PYBIND11_MODULE(_native, module) {
    py::register_local_exception_translator(raise_in_python);
    py::module_::import("atexit").attr("register")(py::cpp_function(Connection::stop_other_threads));
    module.attr("__version__") = version();
    module.def(
        "list_adapters",
        [] {
            std::vector<AdapterInfo> adapters;
            {
                const py::gil_scoped_release release;
                adapters = list_adapters();
            }
            return to_python(adapters);
        },
        "The adapters that are plugged in.");
    module.def(
        "list_parts", [](const std::string& pattern) { return to_python(PartCatalog().search(pattern)); },
        "pattern"_a = "", "The parts in the database with this in their name, vendor or ID.");

    Class type(module, "Programmer",
               "One adapter and the chip on it. Use it in a `with` block, from one thread at a time.",
               py::custom_type_setup(show_callbacks_to_gc));
    for (const auto bind :
         {bind_connection, bind_contents, bind_protection, bind_otp, bind_modes, bind_bench})
        bind(type);
}

}  // namespace flashtool::python
