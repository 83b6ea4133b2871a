cmake_minimum_required(VERSION 3.22)
project(canids VERSION 0.3.0 DESCRIPTION "CAN-bus intrusion detection for Wireshark" LANGUAGES C)

option(CANIDS_WERROR "Treat warnings as errors" OFF)
option(CANIDS_SANITIZE "Build with AddressSanitizer and UBSan" OFF)
option(CANIDS_FUZZ "Build the libFuzzer targets, with the sanitizers; needs clang" OFF)

if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_C_STANDARD 11)
set(CMAKE_C_STANDARD_REQUIRED ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
# The libraries are linked into the plugin, and none of their names may reach Wireshark's.
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_C_VISIBILITY_PRESET hidden)

add_compile_options(-fno-math-errno -Wall -Wextra -Wconversion -Wshadow $<$<BOOL:${CANIDS_WERROR}>:-Werror>)
add_compile_definitions(CANIDS_VERSION="${PROJECT_VERSION}")
if(CANIDS_FUZZ)
    add_compile_options(-fsanitize=fuzzer-no-link)
endif()
if(CANIDS_SANITIZE OR CANIDS_FUZZ)
    add_compile_options(-fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all
                        -fno-omit-frame-pointer -g)
    add_link_options(-fsanitize=address,undefined)
endif()

# The path of a frame crosses many small files, so the product is optimised as a whole. The objects
# hold ordinary code too, with which the tests link quickly.
if(CMAKE_C_COMPILER_ID STREQUAL "GNU" AND CMAKE_BUILD_TYPE STREQUAL "Release")
    add_compile_options(-flto -ffat-lto-objects)
    add_link_options($<IF:$<BOOL:$<TARGET_PROPERTY:WHOLE_PROGRAM>>,-flto=auto,-fno-lto>)
endif()

find_package(PkgConfig REQUIRED)
pkg_check_modules(GIO REQUIRED IMPORTED_TARGET gio-2.0>=2.74)
pkg_check_modules(GSL REQUIRED IMPORTED_TARGET gsl)
pkg_check_modules(JSON REQUIRED IMPORTED_TARGET json-glib-1.0)
pkg_check_modules(WIRESHARK REQUIRED IMPORTED_TARGET wireshark)
string(REGEX MATCH "^[0-9]+\\.[0-9]+" WIRESHARK_RELEASE ${WIRESHARK_VERSION})

# Sources include "FOLDER/FILE.h". A target's include path has links to its own folder and to those
# of the layers it uses, and no others, so an include that goes the wrong way fails to build.
function(expose_folder target folder)
    set(links ${PROJECT_BINARY_DIR}/include/${folder})
    file(MAKE_DIRECTORY ${links})
    file(CREATE_LINK ${PROJECT_SOURCE_DIR}/${folder} ${links}/${folder} SYMBOLIC)
    target_include_directories(${target} PUBLIC ${links})
endfunction()

# A layer is a folder built as one library. It may use only the libraries named after it.
function(add_layer folder)
    file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/${folder}/*.c)
    add_library(${folder} STATIC ${sources})
    expose_folder(${folder} ${folder})
    target_link_libraries(${folder} PUBLIC ${ARGN})
endfunction()

add_layer(base PkgConfig::GIO PkgConfig::JSON)
add_layer(models base PkgConfig::GSL)
add_custom_command(OUTPUT built_in_weights.c DEPENDS models/weights.ini cmake/EmbedWeights.cmake
    COMMAND ${CMAKE_COMMAND} -DWEIGHTS=${PROJECT_SOURCE_DIR}/models/weights.ini
            -DSOURCE=built_in_weights.c -P ${PROJECT_SOURCE_DIR}/cmake/EmbedWeights.cmake)
target_sources(models PRIVATE ${PROJECT_BINARY_DIR}/built_in_weights.c)
add_layer(can models)
add_layer(detectors can)
add_layer(engine detectors)
add_layer(training engine)
add_layer(profiles engine)
add_subdirectory(captures)
add_layer(simulation can)
add_layer(evaluation training captures)
add_layer(reports engine captures)
add_subdirectory(plugin)
add_subdirectory(cli)
add_subdirectory(fitting)
set_target_properties(canids make-examples plugin PROPERTIES WHOLE_PROGRAM ON)

include(cmake/Install.cmake)
include(cmake/Package.cmake)

include(CTest)
if(BUILD_TESTING)
    add_subdirectory(tests)
endif()
