find_package(Eigen3 REQUIRED NO_MODULE)
pkg_check_modules(GLES REQUIRED IMPORTED_TARGET glesv2)
pkg_check_modules(PICTURES REQUIRED IMPORTED_TARGET freetype2 harfbuzz fribidi libunibreak stb libpng libjpeg lcms2)
pkg_check_modules(MINIZIP REQUIRED IMPORTED_TARGET minizip)
pkg_check_modules(SOUND_FILES REQUIRED sndfile soxr)
pkg_check_modules(BOX REQUIRED IMPORTED_TARGET libsodium libsystemd libcrypto)

# Each folder is a target, and can include only the folders on the lines above its own.
set(lines
  "script rig dsp"
  "render timing"
  "experiment engine"
  "box"
  "analysis"
  "bci"
  "session"
  "certify doctor"
  "service")
set(above photic_drivers photic_db)
foreach(line ${lines})
  separate_arguments(line)
  foreach(folder ${line})
    add_subdirectory(${folder})
    target_link_libraries(photic_${folder} PUBLIC ${above})
  endforeach()
  list(TRANSFORM line PREPEND photic_ OUTPUT_VARIABLE above)
endforeach()

add_library(photic_appliance INTERFACE)
target_link_libraries(photic_appliance INTERFACE ${above})
add_subdirectory(cli)
