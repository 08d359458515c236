pkg_check_modules(WEB REQUIRED IMPORTED_TARGET cpp-httplib openssl)

photic_layer(web EXCEPT main.cpp)
target_link_libraries(photic_web PUBLIC photic_appliance PRIVATE PkgConfig::WEB)

add_executable(photic-web main.cpp)
target_link_libraries(photic-web PRIVATE photic_web)

configure_file(openapi.json ${CMAKE_BINARY_DIR}/share/photic/openapi.json COPYONLY)
