#include "cli/run.hpp"

int main(int argc, char** argv) {
    return argc == 0 ? flashtool::cli::run("", {}) : flashtool::cli::run(argv[0], {argv + 1, argv + argc});
}
