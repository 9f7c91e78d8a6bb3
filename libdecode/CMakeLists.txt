file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.c)
file(GLOB_RECURSE dictionaries CONFIGURE_DEPENDS "${PROJECT_SOURCE_DIR}/dictionaries/*.ini")

add_library(decode_objects OBJECT ${sources})
target_include_directories(decode_objects PUBLIC include .)
target_link_libraries(decode_objects PUBLIC PkgConfig::GLIB PkgConfig::LIBXML2 PkgConfig::ZLIB
                      PkgConfig::ZSTD PkgConfig::LZ4 m)
embed_files(decode_objects dictionary/embedded.h dec_embedded_file dec_embedded_dictionaries
            "${PROJECT_SOURCE_DIR}/dictionaries" ${dictionaries})

# With its inner headers: for tests and fuzzers, and for programs that hold the library.
add_library(decode_static STATIC)
target_link_libraries(decode_static PUBLIC decode_objects)
if(WIN32 OR EMSCRIPTEN)
  return()
endif()

# What users link: only the functions marked DEC_API are visible.
add_library(decode SHARED)
target_link_libraries(decode PRIVATE decode_objects PUBLIC PkgConfig::GLIB)
target_include_directories(decode PUBLIC include)
target_link_options(decode PRIVATE "LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/symbols.map")
set_target_properties(decode PROPERTIES LINK_DEPENDS "${CMAKE_CURRENT_SOURCE_DIR}/symbols.map"
                      VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR}
                      LIBRARY_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/lib")
