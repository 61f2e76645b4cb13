// Settings and actions as the Python module names them.
#pragma once

#include "flashtool/phrase.hpp"

namespace flashtool::python {

Wording python_wording();

}  // namespace flashtool::python
