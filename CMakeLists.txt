cmake_minimum_required(VERSION 3.20)

set(version_header "${CMAKE_CURRENT_SOURCE_DIR}/libdecode/include/decode/version.h")
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS "${version_header}")
file(STRINGS "${version_header}" version REGEX "^#define DEC_VERSION_")
list(TRANSFORM version REPLACE "^.* " "")
list(JOIN version . version)
project(drivetrace VERSION ${version} LANGUAGES C
        DESCRIPTION "Says what each drive on an EtherCAT or CANopen bus did, and why it stopped")

option(DRIVETRACE_WERROR "Treat warnings as errors" OFF)
option(DRIVETRACE_SANITIZE "Build with AddressSanitizer and UndefinedBehaviorSanitizer" OFF)
option(DRIVETRACE_FUZZ "Build the libFuzzer targets (needs clang)" OFF)
option(BUILD_TESTING "Build the tests" ON)

list(APPEND CMAKE_MODULE_PATH "${PROJECT_SOURCE_DIR}/cmake")
include(GNUInstallDirs)
include(Compiler)
include(Embed)

find_package(PkgConfig REQUIRED)
pkg_check_modules(GLIB REQUIRED IMPORTED_TARGET glib-2.0>=2.68)
pkg_check_modules(LIBXML2 REQUIRED IMPORTED_TARGET libxml-2.0)
pkg_check_modules(ZLIB REQUIRED IMPORTED_TARGET zlib)
pkg_check_modules(ZSTD REQUIRED IMPORTED_TARGET libzstd)
pkg_check_modules(LZ4 REQUIRED IMPORTED_TARGET liblz4)

# For Windows and the browser there is only the program, with the library inside it.
if(WIN32 OR EMSCRIPTEN)
  add_subdirectory(libdecode)
  add_subdirectory(cli_analyzer)
  if(EMSCRIPTEN)
    add_subdirectory(web)
  endif()
  return()
endif()

pkg_check_modules(PCAP REQUIRED IMPORTED_TARGET libpcap)
pkg_check_modules(NCURSES REQUIRED IMPORTED_TARGET ncursesw)

add_subdirectory(libdecode)
add_subdirectory(cli_analyzer)
add_subdirectory(wireshark_plugin)

# What users run, without the tests.
add_custom_target(product DEPENDS drivetrace $<TARGET_NAME_IF_EXISTS:wireshark_plugin>)

if(BUILD_TESTING)
  enable_testing()
  add_subdirectory(tests)
endif()
include(Packaging OPTIONAL)
