cmake_minimum_required(VERSION 3.25)

find_program(CCACHE ccache)
if(CCACHE)
  # With a base directory, one cache serves every clone of the project.
  set(CMAKE_CXX_COMPILER_LAUNCHER env CCACHE_BASEDIR=${CMAKE_SOURCE_DIR} CCACHE_NOHASHDIR=1 ${CCACHE})
endif()

project(photic VERSION 0.1.0 LANGUAGES CXX)

option(PHOTIC_FUZZ "Build the libFuzzer targets instead of the tests (needs clang)" OFF)
option(PHOTIC_UNITY "Compile each folder as one unit; OFF needs less memory and more time" ON)
set(PHOTIC_SANITIZE "" CACHE STRING "A value for -fsanitize, such as address,undefined or thread")

include(cmake/compiler.cmake)
include(cmake/layers.cmake)

add_subdirectory(core)
add_subdirectory(drivers)
add_subdirectory(db)
add_subdirectory(appliance)
add_subdirectory(web/server)
add_subdirectory(tests)
if(NOT PHOTIC_FUZZ)
  add_subdirectory(web/ui)
  add_subdirectory(packaging)
endif()

# The build tree has the layout of an installation, so the programs find their data in one way.
file(MAKE_DIRECTORY ${CMAKE_BINARY_DIR}/share/photic)
foreach(folder experiments rigs)
  file(CREATE_LINK ${CMAKE_SOURCE_DIR}/${folder} ${CMAKE_BINARY_DIR}/share/photic/${folder} SYMBOLIC)
endforeach()
