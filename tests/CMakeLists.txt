pkg_check_modules(CUNIT REQUIRED IMPORTED_TARGET cunit)
find_package(Python3 REQUIRED COMPONENTS Interpreter)

file(GLOB sources CONFIGURE_DEPENDS scenario/*.c)
add_library(scenario STATIC ${sources})
target_include_directories(scenario PUBLIC .)
target_compile_definitions(scenario PUBLIC _GNU_SOURCE)
target_link_libraries(scenario PUBLIC decode_static PkgConfig::PCAP)

file(GLOB sources CONFIGURE_DEPENDS support/*.c)
add_library(test_support STATIC ${sources})
target_compile_definitions(test_support PUBLIC SOURCE_DIR="${PROJECT_SOURCE_DIR}")
target_link_libraries(test_support PUBLIC cli scenario PkgConfig::CUNIT)

# unit/PART/NAME.c is the CUnit program test_PART_NAME.
file(GLOB sources CONFIGURE_DEPENDS unit/*/*.c)
foreach(source IN LISTS sources)
  string(REGEX REPLACE "^.*/(.*)/(.*)\\.c$" "\\1_\\2" name "${source}")
  add_executable(test_${name} "${source}")
  target_link_libraries(test_${name} PRIVATE test_support)
  add_test(NAME ${name} COMMAND test_${name})
  set_tests_properties(${name} PROPERTIES TIMEOUT 300 ENVIRONMENT "G_SLICE=always-malloc")
endforeach()

# examples/NAME.c writes its share of captures/ into the folder that it is given.
file(GLOB sources CONFIGURE_DEPENDS examples/*.c)
add_custom_target(captures)
foreach(source IN LISTS sources)
  get_filename_component(name "${source}" NAME_WE)
  add_executable(example_${name} "${source}")
  target_link_libraries(example_${name} PRIVATE scenario)
  add_custom_command(TARGET captures POST_BUILD
                     COMMAND example_${name} "${PROJECT_SOURCE_DIR}/captures")
  add_dependencies(captures example_${name})
endforeach()

# The sample program of docs/library.md, so that it is compiled and linted with the rest.
add_executable(sample_findings ../examples/findings.c)
target_link_libraries(sample_findings PRIVATE decode)

# tools/NAME.c is a program that tests and benchmarks run.
file(GLOB sources CONFIGURE_DEPENDS tools/*.c)
foreach(source IN LISTS sources)
  get_filename_component(name "${source}" NAME_WE)
  add_executable(tool_${name} "${source}")
  target_link_libraries(tool_${name} PRIVATE scenario)
endforeach()

# cli/test_NAME.py uses the built programs as a user would. It exits with 77 when it was skipped.
file(GLOB scripts CONFIGURE_DEPENDS cli/test_*.py)
foreach(script IN LISTS scripts)
  string(REGEX REPLACE "^.*/test_(.*)\\.py$" "cli_\\1" name "${script}")
  add_test(NAME ${name} COMMAND Python3::Interpreter -B "${script}")
  set_tests_properties(${name} PROPERTIES TIMEOUT 900 SKIP_RETURN_CODE 77 ENVIRONMENT
    "BUILD_DIR=${PROJECT_BINARY_DIR};SANITIZED=$<BOOL:${DRIVETRACE_SANITIZE}>;G_SLICE=always-malloc")
endforeach()

# fuzz/NAME.c is the libFuzzer target fuzz_NAME. Other builds only compile them, so that they are
# still checked.
file(GLOB sources CONFIGURE_DEPENDS fuzz/*.c)
foreach(source IN LISTS sources)
  get_filename_component(name "${source}" NAME_WE)
  if(DRIVETRACE_FUZZ)
    add_executable(fuzz_${name} "${source}")
    target_link_options(fuzz_${name} PRIVATE -fsanitize=fuzzer)
  else()
    add_library(fuzz_${name} OBJECT "${source}")
  endif()
  target_link_libraries(fuzz_${name} PRIVATE cli scenario)
endforeach()
