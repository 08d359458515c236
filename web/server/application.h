#pragma once

#include <string>
#include <vector>

#include "web/server/http/lane.h"
#include "web/server/http/request_head.h"
#include "web/server/services.h"

namespace photic::web {

Lane laneOf(const RequestHead& head);

// From a request to its answer: checks where it comes from and who sends it, finds the route or the page,
// and turns whatever that throws into one of the API's errors.
class Application {
 public:
  Application(const WebSettings& settings, bool loopbackOnly);

  Response respond(Request& request);
  // Removes what was left behind or has expired. Call it now and then.
  void tidy();

 private:
  Response answer(Request& request);

  Services services_;
  std::vector<std::string> hostNames_;
};

}  // namespace photic::web
