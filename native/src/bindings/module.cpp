#include <atomic>

#include "bindings/arrays.hpp"
#include "support/simd.hpp"
#include "support/text.hpp"

const char* keijo_source_hash();  // CMakeLists.txt writes it.

namespace keijo {
namespace {

constexpr double kLargestNumber = 1e100;

// The loader looks for these words in the file, since a module that it has loaded stays loaded.
constexpr char kBuiltWith[] = "Keijo's kernel, with pybind11 " PYBIND11_TOSTRING(
    PYBIND11_VERSION_MAJOR) "." PYBIND11_TOSTRING(PYBIND11_VERSION_MINOR);

// One strong reference for each thread. It is never dropped at exit, when Python may be gone.
thread_local PyObject* progress_function = nullptr;

std::string describe(const Shape& shape) {
  std::string text;
  for (const auto length : shape)
    text += (text.empty() ? "" : ", ") + (length == kAnyLength ? "n" : std::to_string(length));
  return "(" + text + ")";
}

// Without a branch for each number, this runs at the speed of the memory.
bool all_in_range(const double* numbers, std::size_t count) {
  if (count < 1024) return false;  // quicker one by one
  std::atomic<bool> fine{true};
  parallel_for(count, 1 << 17, [&](std::size_t begin, std::size_t end) {
    vectorised([&] {
      std::size_t good = 0;
      for (std::size_t i = begin; i < end; ++i) good += std::abs(numbers[i]) <= kLargestNumber;
      if (good != end - begin) fine = false;
    });
  });
  return fine;
}

py::object set_progress(py::object function) {
  PyObject* previous = progress_function;
  progress_function = function.is_none() ? nullptr : function.release().ptr();
  return previous ? py::reinterpret_steal<py::object>(previous) : py::none();
}

}  // namespace

void check(const Array& array, const char* name, const Shape& shape) {
  const Shape given(array.shape(), array.shape() + array.ndim());
  const auto fits = [](py::ssize_t a, py::ssize_t b) { return a == kAnyLength || a == b; };
  if (!std::equal(shape.begin(), shape.end(), given.begin(), given.end(), fits))
    throw BadInput(std::string(name) + " has the shape " + describe(given) +
                   ". Pass an array of shape " + describe(shape) + ".");
  const double* numbers = array.data();
  if (all_in_range(numbers, array.size())) return;
  for (py::ssize_t i = 0, count = array.size(); i < count; ++i)
    if (!(std::abs(numbers[i]) <= kLargestNumber))
      throw BadInput(std::string(name) + "[" + std::to_string(i / (count / given[0])) + "] holds " +
                     std::string(py::str(py::float_(numbers[i]))) +
                     ". Pass finite numbers, below 1e100.");
}

void report_to_python(double fraction) {
  const py::gil_scoped_acquire acquire;
  if (PyErr_CheckSignals() != 0) throw py::error_already_set();
  if (progress_function) py::reinterpret_borrow<py::object>(progress_function)(fraction);
}

}  // namespace keijo

PYBIND11_MODULE(keijo_kernel, module) {
  using namespace keijo;
  if (PyModule_SetDocString(module.ptr(), kBuiltWith) != 0) throw py::error_already_set();
  module.attr("source_hash") = keijo_source_hash();
  module.attr("vector_instructions") = has_avx2() ? "AVX2" : "baseline";

  // The loader sets InputError to Keijo's own class.
  module.attr("InputError") = py::handle(PyExc_ValueError);
  static const py::handle self = module.inc_ref();
  py::register_local_exception_translator([](std::exception_ptr failure) {
    try {
      if (failure) std::rethrow_exception(failure);
    } catch (const BadInput& error) {
      PyErr_SetString(self.attr("InputError").ptr(), error.what());
    }
  });

  module.def("set_thread_count", &set_thread_count);
  module.def("thread_count", &thread_count);
  module.def("set_progress", &set_progress, "Sets this thread's function; returns the last one.");
  module.def("checkpoint", &report_to_python, "Reports progress from a loop in Python.");
  module.def("format_numbers", [](const Array& numbers) {
    check(numbers, "numbers", {kAnyLength});
    const auto count = static_cast<std::size_t>(numbers.size());
    return released([&] { return format_numbers(numbers.data(), count); });
  });
  bind_splines(module);
  bind_fill(module);
  bind_fit(module);
  bind_match(module);
  bind_clash(module);
  bind_cut(module);
  bind_radiate(module);
  bind_conduct(module);
  bind_arrange(module);
  bind_integrate(module);
  bind_blend(module);
  bind_skin(module);
  bind_compare(module);
}
