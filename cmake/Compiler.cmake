# Language level, warnings and sanitizers for every target.
if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_C_FLAGS_RELEASE "-O2")

set(CMAKE_C_STANDARD 11)
set(CMAKE_C_STANDARD_REQUIRED ON)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_C_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

add_compile_options(-Wall -Wextra -Wconversion -Wshadow -Wstrict-prototypes -Wmissing-prototypes
                    -Wformat=2)
if(MINGW)
  # Its isnan() and isfinite() set this off on every double.
  add_compile_options(-Wno-float-conversion)
endif()
if(EMSCRIPTEN)
  # Clang warns of two things that GCC allows, and GLib's gsize has another name than size_t there.
  add_compile_options(-Wno-enum-float-conversion -Wno-missing-field-initializers
                      -Wno-incompatible-pointer-types)
endif()
if(DRIVETRACE_WERROR)
  add_compile_options(-Werror)
endif()

if(DRIVETRACE_SANITIZE OR DRIVETRACE_FUZZ)
  set(sanitizers -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all)
  add_compile_options(${sanitizers} -fno-omit-frame-pointer -g -O1)
  add_link_options(${sanitizers})
endif()
if(DRIVETRACE_FUZZ)
  add_compile_options(-fsanitize=fuzzer-no-link)
endif()
