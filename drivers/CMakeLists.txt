pkg_check_modules(GRAPHICS REQUIRED IMPORTED_TARGET libdrm gbm egl glesv2)
pkg_check_modules(GPIOD REQUIRED IMPORTED_TARGET libgpiod)

photic_layer(drivers)
target_link_libraries(photic_drivers PUBLIC photic_core PRIVATE PkgConfig::GRAPHICS PkgConfig::GPIOD)
