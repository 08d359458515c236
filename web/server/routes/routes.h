#pragma once

#include <string_view>
#include <vector>

#include "web/server/http/lane.h"
#include "web/server/http/message.h"
#include "web/server/services.h"

namespace photic::web {

inline constexpr std::string_view kApiPrefix = "/api/v1";

// One operation of openapi.json.
struct Route {
  std::string_view method;
  std::string_view path;  // after kApiPrefix, with at most one {name}
  Lane lane;
  Response (*handle)(Services&, const Request&);
  bool isPublic = false;
};
using Routes = std::vector<Route>;

const Routes& allRoutes();

Routes accessRoutes();
Routes runRoutes();
Routes designRoutes();
Routes formulaRoutes();
Routes convertRoutes();
Routes setupRoutes();
Routes photometerRoutes();
Routes sessionRoutes();
Routes signalRoutes();
Routes streamRoutes();
Routes decodeRoutes();
Routes matrixRoutes();
Routes resultRoutes();
Routes studyRoutes();
Routes fileRoutes();
Routes certifyRoutes();
Routes jobRoutes();
Routes boxRoutes();

}  // namespace photic::web
