pkg_check_modules(GRAPHICS REQUIRED IMPORTED_TARGET libdrm gbm egl glesv2)
pkg_check_modules(GPIOD REQUIRED IMPORTED_TARGET libgpiod)
pkg_check_modules(EVDEV REQUIRED IMPORTED_TARGET libevdev)
pkg_check_modules(ALSA REQUIRED alsa)

photic_layer(drivers)
target_link_libraries(photic_drivers
  PUBLIC photic_core
  PRIVATE PkgConfig::GRAPHICS PkgConfig::GPIOD PkgConfig::EVDEV PkgConfig::PUGIXML ${ALSA_LINK_LIBRARIES} ${CMAKE_DL_LIBS})
