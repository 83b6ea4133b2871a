file(GLOB sources CONFIGURE_DEPENDS *.c)
add_library(plugin MODULE ${sources})
expose_folder(plugin plugin)
find_library(WIRETAP_LIBRARY wiretap HINTS ${WIRESHARK_LIBRARY_DIRS} REQUIRED)
target_link_libraries(plugin PRIVATE profiles PkgConfig::WIRESHARK ${WIRETAP_LIBRARY})

# Laid out as Wireshark expects, so that WIRESHARK_PLUGIN_DIR can name BUILD/plugins.
set_target_properties(plugin PROPERTIES
    PREFIX ""
    OUTPUT_NAME canids
    LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/plugins/${WIRESHARK_RELEASE}/epan)
