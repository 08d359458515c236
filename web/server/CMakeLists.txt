pkg_check_modules(WEB REQUIRED IMPORTED_TARGET cpp-httplib openssl)

photic_layer(web EXCEPT main.cpp)
target_link_libraries(photic_web PUBLIC photic_appliance PRIVATE PkgConfig::WEB)

# These only move values in and out of JSON, and optimising that would take most of the layer's build time.
file(GLOB routes routes/*.cpp)
set_source_files_properties(${routes} PROPERTIES COMPILE_OPTIONS -O1)

add_executable(photic-web main.cpp)
target_link_libraries(photic-web PRIVATE photic_web)

configure_file(openapi.json ${CMAKE_BINARY_DIR}/share/photic/openapi.json COPYONLY)
