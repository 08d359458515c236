pkg_check_modules(GRAPHICS REQUIRED IMPORTED_TARGET libdrm gbm egl glesv2)
pkg_check_modules(GPIOD REQUIRED IMPORTED_TARGET libgpiod)
pkg_check_modules(ALSA REQUIRED alsa)

photic_layer(drivers)
target_link_libraries(photic_drivers
  PUBLIC photic_core
  PRIVATE PkgConfig::GRAPHICS PkgConfig::GPIOD ${ALSA_LINK_LIBRARIES})
