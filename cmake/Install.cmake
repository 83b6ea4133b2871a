# What `cmake --install` installs. The component "plugin" is what goes into Wireshark's folders.
include(GNUInstallDirs)

install(TARGETS canids)
install(FILES docs/canids.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
install(FILES cli/completion.bash RENAME canids
        DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions)
install(FILES profiles/profile.schema.json DESTINATION ${CMAKE_INSTALL_DATADIR}/canids)
install(FILES LICENSE RENAME copyright DESTINATION ${CMAKE_INSTALL_DOCDIR})

# Wireshark's folders depend on --prefix, which is known only when installing. So the destinations
# are variables of the install script, and their leading slash keeps the prefix off them.
pkg_get_variable(WIRESHARK_PLUGIN_FOLDER wireshark plugindir)
configure_file(cmake/WiresharkFolders.cmake.in WiresharkFolders.cmake @ONLY)
install(SCRIPT ${PROJECT_BINARY_DIR}/WiresharkFolders.cmake COMPONENT plugin)
install(TARGETS plugin LIBRARY DESTINATION "/\${plugin_folder}/epan" COMPONENT plugin)
install(DIRECTORY profiles/wireshark/ DESTINATION "/\${profile_folder}/CAN IDS" COMPONENT plugin)

# CMake ends by listing what it installed in the build folder, which may be root's.
install(CODE [[
    execute_process(COMMAND sh -c "test -w \"$0\" || { test ! -e \"$0\" && test -w \"\${0%/*}\"; }"
                            "${CMAKE_CURRENT_LIST_DIR}/install_manifest.txt" RESULT_VARIABLE is_locked)
    if(is_locked)
        set(manifest "$ENV{DESTDIR}${CMAKE_INSTALL_PREFIX}/share/canids/install_manifest.txt")
        list(JOIN CMAKE_INSTALL_MANIFEST_FILES "\n" installed)
        file(WRITE "${manifest}" "${installed}\n${manifest}")
        message(STATUS "The list of these files is ${manifest}")
        return()
    endif()
]] ALL_COMPONENTS)
