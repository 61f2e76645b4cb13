// libFuzzer's entry points, for the target that FUZZ_TARGET names. tests/fuzz/run builds and runs them.
#include "base/file.hpp"
#include "fuzz/targets.hpp"

namespace {

const flashtool::fuzz::Target& chosen_target() {
    static const auto targets = flashtool::fuzz::targets();
    static const auto& target =
        targets.at(std::ranges::find(targets, std::getenv("FUZZ_TARGET"), &flashtool::fuzz::Target::name) -
                   targets.begin());
    return target;
}

}  // namespace

// Puts the seed into the corpus, which is the last argument.
extern "C" int LLVMFuzzerInitialize(const int* argc, char*** argv) {
    const std::filesystem::path corpus = (*argv)[*argc - 1];
    if (!std::filesystem::is_directory(corpus)) return 0;
    flashtool::OutputFile seed(corpus / "seed");
    seed.write(chosen_target().seed);
    seed.commit();
    return 0;
}

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
    static_cast<void>(chosen_target().accepts({data, size}));
    return 0;
}
