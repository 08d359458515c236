pkg_check_modules(SQLITE REQUIRED IMPORTED_TARGET sqlite3)

photic_layer(db)
target_link_libraries(photic_db PUBLIC photic_core PRIVATE PkgConfig::SQLITE)
