# late_library(TARGET PREFIX) lets TARGET load the pkg-config package PREFIX at run time, through
# common/late_library.h. It gets the package's headers, and its file name as PREFIX_SONAME.
function(late_library target prefix)
  list(GET ${prefix}_LINK_LIBRARIES 0 file)
  execute_process(COMMAND "${CMAKE_OBJDUMP}" -p "${file}" OUTPUT_VARIABLE headers ERROR_QUIET)
  if(headers MATCHES "SONAME +([^\n]+)")
    set(file "${CMAKE_MATCH_1}")
  endif()
  target_compile_definitions(${target} PRIVATE ${prefix}_SONAME="${file}")
  target_include_directories(${target} PUBLIC "${PROJECT_SOURCE_DIR}/common")
  target_include_directories(${target} SYSTEM PUBLIC ${${prefix}_INCLUDE_DIRS})
  target_link_libraries(${target} PUBLIC PkgConfig::GMODULE)
endfunction()
