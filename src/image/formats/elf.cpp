// The load segments of an ELF file, at their physical addresses.
#include <fmt/format.h>
#include <gelf.h>

#include <memory>

#include "base/text.hpp"
#include "image/formats/table.hpp"

namespace flashtool {
namespace {

constexpr std::size_t most_segments = 1024;
constexpr std::size_t most_sections = 65536;

struct Sections {
    Ranges with_contents;  // Offsets in the file.
    Ranges not_loaded;     // Virtual addresses.
    bool listed = false;
    bool for_esp = false;
};

bool is_esp_section(std::string_view name, const GElf_Ehdr& header) {
    return name.starts_with(".iram0.") || name == ".flash.text" || name == ".flash.rodata" ||
           (name.starts_with(".flash.") && header.e_machine == EM_RISCV);
}

Sections read_sections(Elf* elf, const GElf_Ehdr& header) {
    Sections found{.for_esp = header.e_machine == EM_XTENSA};
    std::size_t names = 0;
    elf_getshdrstrndx(elf, &names);
    for (Elf_Scn* each = elf_nextscn(elf, nullptr); each != nullptr; each = elf_nextscn(elf, each)) {
        found.listed = true;
        GElf_Shdr section{};
        if (gelf_getshdr(each, &section) == nullptr || (section.sh_flags & SHF_ALLOC) == 0) continue;
        const char* name = elf_strptr(elf, names, section.sh_name);
        if (name != nullptr && is_esp_section(name, header)) found.for_esp = true;
        if (section.sh_type != SHT_NOBITS) {
            found.with_contents.push_back(between(section.sh_offset, section.sh_offset + section.sh_size));
        } else if ((section.sh_flags & SHF_TLS) == 0) {  // .tbss takes no room at its address.
            found.not_loaded.push_back(between(section.sh_addr, section.sh_addr + section.sh_size));
        }
    }
    found.with_contents = normalize(std::move(found.with_contents));
    found.not_loaded = normalize(std::move(found.not_loaded));
    return found;
}

// The parts of a segment that belong on the chip, as offsets in the file. A linker fills NOLOAD sections with
// zeros, and may start a segment early, with padding or the file's own headers. Those bytes would overwrite
// whatever lies there, such as a boot header. Padding between sections is kept, as objcopy keeps it.
Ranges loaded_parts(const GElf_Phdr& segment, const Sections& sections) {
    const Range whole{segment.p_offset, segment.p_filesz};
    if (!sections.listed) return {whole};
    Ranges left_out;
    for (const Range gap : subtract({whole}, sections.with_contents)) {
        const Range addresses{segment.p_vaddr + gap.offset - whole.offset, gap.length};
        const auto next = std::ranges::upper_bound(sections.not_loaded, addresses.offset, {}, &Range::end);
        const bool not_loaded = next != sections.not_loaded.end() && overlaps(*next, addresses);
        const bool leads = gap.offset == whole.offset && (gap != whole || whole.offset == 0);
        if (not_loaded || leads) left_out.push_back(gap);
    }
    return subtract({whole}, left_out);
}

FileContents parse_elf(InputFile& file) {
    Bytes& bytes = file.bytes;
    if (!as_text(bytes).starts_with(ELFMAG)) throw bad_file(file.name, "it is not an ELF file");
    elf_version(EV_CURRENT);
    const std::unique_ptr<Elf, int (*)(Elf*)> elf(
        elf_memory(reinterpret_cast<char*>(bytes.data()), bytes.size()), elf_end);
    const auto cut_off = [&] { return bad_file(file.name, "the ELF file is cut off or damaged"); };
    GElf_Ehdr header{};
    std::size_t segment_count = 0;
    std::size_t section_count = 0;
    if (!elf || gelf_getehdr(elf.get(), &header) == nullptr ||
        elf_getphdrnum(elf.get(), &segment_count) != 0 || elf_getshdrnum(elf.get(), &section_count) != 0) {
        throw cut_off();
    }
    // libelf quietly counts only the headers that the file has room for.
    if ((header.e_phnum != PN_XNUM && segment_count != header.e_phnum) || section_count < header.e_shnum)
        throw cut_off();
    if (segment_count > most_segments || section_count > most_sections) {
        throw bad_file(file.name, fmt::format("it has more than the limit of {} segments or {} sections",
                                              most_segments, most_sections));
    }
    const Sections sections = read_sections(elf.get(), header);
    if (sections.for_esp) {
        throw Error(
            Failure::usage, file.name + " is an Espressif (ESP) program, which does not boot as an ELF file",
            "convert it with `esptool elf2image`, and write that .bin at the offset that its build gives");
    }

    ContentsBuilder builder(file.name);
    bool loads = false;
    for (std::size_t n = 0; n < segment_count; ++n) {
        GElf_Phdr segment{};
        if (gelf_getphdr(elf.get(), static_cast<int>(n), &segment) == nullptr) throw cut_off();
        if (segment.p_type != PT_LOAD || segment.p_filesz == 0) continue;
        if (!contains({0, bytes.size()}, {segment.p_offset, segment.p_filesz}) ||
            segment.p_paddr + segment.p_filesz < segment.p_paddr) {
            throw cut_off();
        }
        loads = true;
        for (const Range part : loaded_parts(segment, sections)) {
            builder.add(segment.p_paddr + part.offset - segment.p_offset,
                        ByteView(bytes).subspan(part.offset, part.length));
        }
    }
    if (loads) return builder.finish();
    throw Error(Failure::usage, file.name + " has no load segments",
                "give the linked program, not an object or debug file");
}

}  // namespace

const Parser elf_parser{[](const Preview& file) { return file.starts_with(ELFMAG); }, parse_elf};

}  // namespace flashtool
