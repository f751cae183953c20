cmake_minimum_required(VERSION 3.18)
project(keijo_kernel LANGUAGES CXX)

# Inside FreeCAD there is no Python executable for CMake to ask, so the caller describes Python.
# workbench/kernel/build.py sets all of these.
set(KEIJO_PYTHON_INCLUDES "" CACHE STRING "Folders that hold Python.h and pyconfig.h")
set(KEIJO_PYTHON_LIBS "" CACHE PATH "Folder of Python's import library (Windows only)")
set(KEIJO_MODULE_SUFFIX ".so" CACHE STRING "Ending of an extension module's file name")
set(KEIJO_SOURCE_HASH "unknown" CACHE STRING "Hash of this folder, which the loader checks")
option(KEIJO_STRICT "Treat warnings as errors" OFF)
option(KEIJO_SANITIZE "Build with the address and undefined-behaviour sanitizers" OFF)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release)
endif()

find_package(Threads REQUIRED)
find_path(PYBIND11_INCLUDE pybind11/pybind11.h REQUIRED)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS src/*.cpp)
add_library(keijo_kernel MODULE ${sources})
set_target_properties(keijo_kernel PROPERTIES
  PREFIX ""
  SUFFIX "${KEIJO_MODULE_SUFFIX}"
  LIBRARY_OUTPUT_DIRECTORY "$<1:${CMAKE_BINARY_DIR}>"
  CXX_STANDARD 17
  CXX_STANDARD_REQUIRED ON
  CXX_EXTENSIONS OFF
  CXX_VISIBILITY_PRESET hidden)
target_include_directories(keijo_kernel PRIVATE src)
target_include_directories(keijo_kernel SYSTEM PRIVATE ${PYBIND11_INCLUDE} ${KEIJO_PYTHON_INCLUDES})
target_link_libraries(keijo_kernel PRIVATE Threads::Threads)
set_source_files_properties(src/bindings/module.cpp PROPERTIES
  COMPILE_DEFINITIONS KEIJO_SOURCE_HASH="${KEIJO_SOURCE_HASH}")

if(MSVC)
  target_compile_options(keijo_kernel PRIVATE /W4 /bigobj $<$<BOOL:${KEIJO_STRICT}>:/WX>)
  target_link_directories(keijo_kernel PRIVATE ${KEIJO_PYTHON_LIBS})
else()
  target_compile_options(keijo_kernel PRIVATE
    -Wall -Wextra -Wpedantic -Wshadow -ffp-contract=fast -fno-math-errno -fno-trapping-math
    $<$<BOOL:${KEIJO_STRICT}>:-Werror>)
endif()
if(APPLE)
  target_link_options(keijo_kernel PRIVATE -undefined dynamic_lookup)
endif()
if(KEIJO_SANITIZE)
  set(sanitizers -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all)
  target_compile_options(keijo_kernel PRIVATE ${sanitizers} -O1 -g1 -fno-omit-frame-pointer)
  target_compile_definitions(keijo_kernel PRIVATE _GLIBCXX_ASSERTIONS)
  target_link_options(keijo_kernel PRIVATE ${sanitizers})
endif()
