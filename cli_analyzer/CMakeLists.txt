file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.c)
list(REMOVE_ITEM sources "${CMAKE_CURRENT_SOURCE_DIR}/main.c")
add_library(cli STATIC ${sources})
# Whoever links it adds `decode` or `decode_static`.
target_include_directories(cli PUBLIC . ../libdecode/include)
target_compile_definitions(cli PUBLIC _GNU_SOURCE)
target_link_libraries(cli PUBLIC PkgConfig::GLIB PkgConfig::NCURSES PkgConfig::PCAP
                      PkgConfig::ZLIB m)
include(report/Assets.cmake OPTIONAL)

file(GLOB commands CONFIGURE_DEPENDS commands/*.c)
list(TRANSFORM commands REPLACE "^.*/(.*)\\.c$" "COMMAND(\\1)\n")
string(JOIN "" commands ${commands})
file(CONFIGURE OUTPUT generated/commands.def CONTENT "${commands}")

add_executable(drivetrace main.c)
target_include_directories(drivetrace PRIVATE "${CMAKE_CURRENT_BINARY_DIR}/generated")
target_link_libraries(drivetrace PRIVATE cli decode)
set_target_properties(drivetrace PROPERTIES RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/bin")
