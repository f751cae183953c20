#pragma once

#include <cstddef>
#include <string>

namespace keijo {

// Finite numbers as text that reads back exactly, each followed by a space or a line break.
std::string format_numbers(const double* numbers, std::size_t count);

}  // namespace keijo
