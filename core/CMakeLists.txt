find_package(fmt REQUIRED)
find_package(nlohmann_json REQUIRED)
pkg_check_modules(SODIUM REQUIRED IMPORTED_TARGET libsodium)
pkg_check_modules(SYSTEMD REQUIRED IMPORTED_TARGET libsystemd)
pkg_check_modules(PUGIXML REQUIRED IMPORTED_TARGET GLOBAL pugixml)

photic_layer(core)
target_link_libraries(photic_core PUBLIC fmt::fmt nlohmann_json::nlohmann_json Threads::Threads PRIVATE PkgConfig::SODIUM PkgConfig::SYSTEMD PkgConfig::PUGIXML)
set_source_files_properties(installation.cpp PROPERTIES COMPILE_DEFINITIONS PHOTIC_VERSION="${PROJECT_VERSION}")
