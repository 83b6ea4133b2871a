# Only scripts/fit-weights runs it, so it is not installed.
file(GLOB sources CONFIGURE_DEPENDS *.c)
add_executable(make-examples ${sources})
expose_folder(make-examples fitting)
target_link_libraries(make-examples PRIVATE engine captures simulation)
