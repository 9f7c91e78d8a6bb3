# embed_files(TARGET HEADER TYPE SYMBOL BASE FILE...) compiles files into TARGET as the array
# `const TYPE SYMBOL[]` of {path, data, size}, ended by a NULL path. HEADER declares both, and paths
# are relative to BASE. The build runs this same file as a script to write the source.
if(NOT CMAKE_SCRIPT_MODE_FILE)
  function(embed_files target header type symbol base)
    set(output "${CMAKE_CURRENT_BINARY_DIR}/generated/${symbol}.c")
    add_custom_command(
      OUTPUT "${output}"
      COMMAND "${CMAKE_COMMAND}" "-DHEADER=${header}" "-DTYPE=${type}" "-DSYMBOL=${symbol}"
              "-DBASE=${base}" "-DFILES=${ARGN}" "-DOUTPUT=${output}"
              -P "${CMAKE_CURRENT_FUNCTION_LIST_FILE}"
      DEPENDS ${ARGN} "${CMAKE_CURRENT_FUNCTION_LIST_FILE}"
      COMMENT "Embedding ${symbol}"
      VERBATIM)
    target_sources(${target} PRIVATE "${output}")
  endfunction()
  return()
endif()

set(source "#include \"${HEADER}\"\n")
set(table "")
set(number 0)
foreach(file IN LISTS FILES)
  file(READ "${file}" hex HEX)
  string(REGEX REPLACE "(..)" "0x\\1," bytes "${hex}")
  file(RELATIVE_PATH path "${BASE}" "${file}")
  string(APPEND source "static const unsigned char file_${number}[] = {${bytes}0};\n")
  string(APPEND table "    {\"${path}\", file_${number}, sizeof file_${number} - 1},\n")
  math(EXPR number "${number} + 1")
endforeach()
file(WRITE "${OUTPUT}" "${source}const ${TYPE} ${SYMBOL}[] = {\n${table}    {0, 0, 0}};\n")
