file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.c)
add_executable(canids ${sources})
expose_folder(canids cli)
target_link_libraries(canids PRIVATE evaluation profiles reports simulation)
