file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.c)
file(GLOB_RECURSE dictionaries CONFIGURE_DEPENDS "${PROJECT_SOURCE_DIR}/dictionaries/*.ini")

add_library(decode_objects OBJECT ${sources})
target_include_directories(decode_objects PUBLIC include .)
target_compile_definitions(decode_objects PRIVATE DEC_VERSION="${PROJECT_VERSION}")
target_link_libraries(decode_objects PUBLIC PkgConfig::GLIB PkgConfig::LIBXML2 PkgConfig::ZLIB m)
embed_files(decode_objects dictionary/embedded.h dec_embedded_file dec_embedded_dictionaries
            "${PROJECT_SOURCE_DIR}/dictionaries" ${dictionaries})

# What users link: only the functions marked DEC_API are visible.
add_library(decode SHARED)
target_link_libraries(decode PRIVATE decode_objects PUBLIC PkgConfig::GLIB)
target_include_directories(decode PUBLIC include)
set_target_properties(decode PROPERTIES
                      VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR}
                      LIBRARY_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/lib")

# The same code with its inner headers, for tests and fuzzers.
add_library(decode_static STATIC)
target_link_libraries(decode_static PUBLIC decode_objects)
