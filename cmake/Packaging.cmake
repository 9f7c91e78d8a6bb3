# What `cmake --install` and `cpack -G DEB` deliver. The plugin has its own rule.

# The program finds the library under any prefix, without ldconfig.
file(RELATIVE_PATH bin_to_lib "${CMAKE_INSTALL_FULL_BINDIR}" "${CMAKE_INSTALL_FULL_LIBDIR}")
set_target_properties(drivetrace PROPERTIES INSTALL_RPATH "$ORIGIN/${bin_to_lib}")
install(TARGETS drivetrace decode)
install(DIRECTORY libdecode/include/decode TYPE INCLUDE)

# Its paths are relative to itself, so that they hold under `--prefix` and DESTDIR.
file(RELATIVE_PATH pkgconfig_to_include "${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig"
     "${CMAKE_INSTALL_FULL_INCLUDEDIR}")
configure_file(packaging/libdecode.pc.in packaging/libdecode.pc @ONLY)
install(FILES "${PROJECT_BINARY_DIR}/packaging/libdecode.pc"
        DESTINATION "${CMAKE_INSTALL_LIBDIR}/pkgconfig")

configure_file(packaging/drivetrace.1.in packaging/drivetrace.1 @ONLY)
install(FILES "${PROJECT_BINARY_DIR}/packaging/drivetrace.1"
        DESTINATION "${CMAKE_INSTALL_MANDIR}/man1")
install(FILES packaging/completion.bash RENAME drivetrace
        DESTINATION "${CMAKE_INSTALL_DATADIR}/bash-completion/completions")

install(FILES README.md TYPE DOC)
install(FILES LICENSE TYPE DOC RENAME copyright)
install(DIRECTORY docs examples captures dictionaries TYPE DOC)

set(CPACK_GENERATOR DEB)
set(CPACK_STRIP_FILES ON)
set(CPACK_INSTALL_DEFAULT_DIRECTORY_PERMISSIONS OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ
    GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)
set(CPACK_PACKAGE_CONTACT "The drivetrace authors" CACHE STRING "The package's maintainer")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "EtherCAT and CANopen analyzer for motor drives")
set(CPACK_PACKAGE_DESCRIPTION
    "Reads a capture and says what each drive did, and why it stopped. Holds the
command line, the C library libdecode with its headers, and the Wireshark plugin.")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION net)
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "wireshark | tshark, libglib2.0-dev, bash-completion")
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS_POLICY ">=")
include(CPack)
