# The readers are a library of their own: the plugin learns from captures through them. Whoever
# links it adds `decode` or `decode_static`.
file(GLOB_RECURSE capture_sources CONFIGURE_DEPENDS ../libdecode/input/*.c)
add_library(capture STATIC ${capture_sources})
target_include_directories(capture PUBLIC . ../libdecode ../libdecode/include)
target_compile_definitions(capture PUBLIC _GNU_SOURCE)
target_link_libraries(capture PUBLIC PkgConfig::GLIB PkgConfig::ZLIB m)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.c)
list(REMOVE_ITEM sources "${CMAKE_CURRENT_SOURCE_DIR}/main.c")
add_library(cli STATIC ${sources})
target_link_libraries(cli PUBLIC capture PkgConfig::NCURSES PkgConfig::PCAP)
include(report/Assets.cmake OPTIONAL)

file(GLOB commands CONFIGURE_DEPENDS commands/*.c)
list(TRANSFORM commands REPLACE "^.*/(.*)\\.c$" "COMMAND(\\1)\n")
string(JOIN "" commands ${commands})
file(CONFIGURE OUTPUT generated/commands.def CONTENT "${commands}")

add_executable(drivetrace main.c)
target_include_directories(drivetrace PRIVATE "${CMAKE_CURRENT_BINARY_DIR}/generated")
target_link_libraries(drivetrace PRIVATE cli decode)
set_target_properties(drivetrace PROPERTIES RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/bin")
