# The script stands in for the plugin, so it is there even where that cannot be built.
install(FILES drivetrace.lua DESTINATION "${CMAKE_INSTALL_DATADIR}/drivetrace")

pkg_check_modules(WIRESHARK IMPORTED_TARGET wireshark>=4.0)
find_library(WIRETAP_LIBRARY wiretap HINTS ${WIRESHARK_LIBRARY_DIRS})
if(NOT WIRESHARK_FOUND OR NOT WIRETAP_LIBRARY)
  message(STATUS "The Wireshark plugin will not be built: it needs the headers of Wireshark 4.0 or "
                 "later (on Debian, libwireshark-dev and libwiretap-dev)")
  return()
endif()

set(output "${PROJECT_BINARY_DIR}/wireshark")
file(GLOB sources CONFIGURE_DEPENDS *.c)
add_library(wireshark_plugin MODULE ${sources})
target_compile_definitions(wireshark_plugin PRIVATE _GNU_SOURCE PLUGIN_VERSION="${PROJECT_VERSION}")
target_link_libraries(wireshark_plugin PRIVATE decode_static PkgConfig::WIRESHARK
                      "${WIRETAP_LIBRARY}")
# The libraries inside the plugin stay private to it. It is never unloaded, because GLib keeps
# pointers to its error domains.
target_link_options(wireshark_plugin PRIVATE LINKER:--exclude-libs,ALL LINKER:-z,nodelete)
if(NOT DRIVETRACE_SANITIZE AND NOT DRIVETRACE_FUZZ)
  target_link_options(wireshark_plugin PRIVATE LINKER:--no-undefined)
endif()
set_target_properties(wireshark_plugin PROPERTIES OUTPUT_NAME drivetrace PREFIX ""
                      LIBRARY_OUTPUT_DIRECTORY "${output}")

# Tells the scripts which Wireshark this build is for: the folder of its own plugins.
pkg_get_variable(plugin_folder wireshark plugindir)
file(CONFIGURE OUTPUT "${output}/plugin-folder" CONTENT "${plugin_folder}\n")
if(DRIVETRACE_SANITIZE)
  execute_process(COMMAND "${CMAKE_C_COMPILER}" -print-file-name=libasan.so
                  OUTPUT_FILE "${output}/preload")
else()
  file(REMOVE "${output}/preload")
endif()

# Wireshark looks only under its own prefix, so the default prefix stands for that one. Any other
# prefix is kept to.
file(RELATIVE_PATH plugin_subfolder "${WIRESHARK_PREFIX}" "${plugin_folder}")
install(CODE "
  set(prefix \"\${CMAKE_INSTALL_PREFIX}\")
  if(prefix STREQUAL /usr/local)
    set(prefix \"${WIRESHARK_PREFIX}\")
  endif()
  file(INSTALL \"$<TARGET_FILE:wireshark_plugin>\"
       DESTINATION \"\${prefix}/${plugin_subfolder}/epan\")
  file(INSTALL \"${CMAKE_CURRENT_SOURCE_DIR}/profile/\"
       DESTINATION \"\${prefix}/share/wireshark/profiles/drivetrace\")"
  COMPONENT wireshark)
