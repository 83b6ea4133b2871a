find_library(PCAP_LIBRARY pcap REQUIRED)
add_library(live_stand_in MODULE captures/live_stand_in.c)
target_link_libraries(live_stand_in PRIVATE ${PCAP_LIBRARY})

file(GLOB support_sources CONFIGURE_DEPENDS support/*.c)
add_library(test_support STATIC ${support_sources})
expose_folder(test_support tests)
target_link_libraries(test_support PUBLIC evaluation profiles reports simulation)
target_compile_definitions(test_support PUBLIC
    CANIDS_PROGRAM="$<TARGET_FILE:canids>"
    CANIDS_PLUGIN="$<TARGET_FILE:plugin>"
    LIVE_STAND_IN="$<TARGET_FILE:live_stand_in>"
    SOURCE_FOLDER="${PROJECT_SOURCE_DIR}")

# Each FOLDER/test_NAME.c is a GLib test program, named FOLDER_NAME.
file(GLOB_RECURSE test_sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} test_*.c)
foreach(source IN LISTS test_sources)
    string(REGEX REPLACE "^(.+)/test_(.+)\\.c$" "\\1_\\2" name ${source})
    string(REPLACE / _ name ${name})
    add_executable(${name} ${source})
    target_link_libraries(${name} PRIVATE test_support)
    add_dependencies(${name} canids plugin live_stand_in)
    add_test(NAME ${name} COMMAND ${name})
endforeach()

add_subdirectory(fuzz)
add_subdirectory(bench)
