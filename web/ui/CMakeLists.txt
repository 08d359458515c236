find_program(NPM npm REQUIRED)
find_program(NODE NAMES node nodejs REQUIRED)

# npm writes this file last, so it also tells whether an installation finished.
set(installed ${CMAKE_CURRENT_SOURCE_DIR}/node_modules/.package-lock.json)
add_custom_command(
  OUTPUT ${installed}
  COMMAND ${NPM} ci --ignore-scripts --loglevel error
  DEPENDS package-lock.json
  WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}
  COMMENT "Installing the browser UI's packages")

set(bundle ${CMAKE_BINARY_DIR}/share/photic/ui)
file(GLOB_RECURSE sources CONFIGURE_DEPENDS src/*)
add_custom_command(
  OUTPUT ${bundle}/app.js
  COMMAND ${NODE} build.js ${bundle}
  DEPENDS ${installed} ${sources} build.js tsconfig.json
  WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}
  COMMENT "Bundling the browser UI")
add_custom_target(photic_ui ALL DEPENDS ${bundle}/app.js)
