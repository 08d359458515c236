#include <nlohmann/json.hpp>

#include "core/installation.h"
#include "core/text.h"
#include "web/server/routes/common.h"

namespace photic::web {
namespace {

constexpr std::size_t kLongestTokenNameBytes = 200;

Response withCookie(Response response, const std::string& cookie) {
  response.headers.emplace_back("Set-Cookie", cookie);
  return response;
}

Response loginState(Services& services, const Request& request) {
  Json state{{"password_set", services.access.needsPassword()},
             {"authenticated", services.access.admits(request)}};
  if (services.access.needsCode()) state["needs_code"] = true;
  return jsonResponse(state);
}

Response logIn(Services& services, const Request& request) {
  const std::string cookie = services.access.logIn(request, Body(request)->require("password").text());
  return withCookie(jsonResponse({{"password_set", true}, {"authenticated", true}}), cookie);
}

Response setFirstPassword(Services& services, const Request& request) {
  if (!services.access.needsCode())
    throw HttpError(401, "unauthorized", "This box is not waiting for a code. Log in with its password.");
  Body body(request);
  const std::string code = body->require("code").text();
  const std::string password = body->require("password").text();
  body->finish();
  return withCookie(emptyResponse(), services.access.setFirstPassword(request, code, password));
}

Response logOut(Services& services, const Request& request) {
  return withCookie(emptyResponse(), services.access.logOut(request));
}

Response changePassword(Services& services, const Request& request) {
  Body body(request);
  const std::string current = body->text("current");
  const std::string password = body->require("password").text();
  body->finish();
  return withCookie(emptyResponse(), services.access.changePassword(request, current, password));
}

Json describe(const Credentials::Token& token) {
  return {{"id", token.id}, {"name", token.name}, {"created_at", token.createdAt}};
}

Response listTokens(Services& services, const Request&) {
  Json tokens = Json::array();
  for (const Credentials::Token& token : services.access.tokens()) tokens.push_back(describe(token));
  return jsonResponse({{"tokens", tokens}});
}

Response makeToken(Services& services, const Request& request) {
  Body body(request);
  const JsonValue name = body->require("name");
  if (name.text().size() > kLongestTokenNameBytes) name.refuse("it is too long; a few words will do");
  const Access::NewToken made = services.access.makeToken(name.text());
  Json token = describe(made.token);
  token["token"] = made.secret;
  return jsonResponse(token, 201);
}

Response revokeToken(Services& services, const Request& request) {
  if (!services.access.revokeToken(request.parameter)) throwNotFound("There is no such token.");
  return emptyResponse();
}

Response description(Services&, const Request&) {
  return {.type = "application/json", .body = readFile(dataFolder() / "openapi.json", 1 << 20)};
}

}  // namespace

Routes accessRoutes() {
  return {{"GET", "/login", Lane::Quick, loginState, true},
          {"POST", "/login", Lane::Password, logIn, true},
          {"POST", "/first-password", Lane::Password, setFirstPassword, true},
          {"POST", "/logout", Lane::Quick, logOut},
          {"PUT", "/password", Lane::Password, changePassword},
          {"GET", "/tokens", Lane::Quick, listTokens},
          {"POST", "/tokens", Lane::Slow, makeToken},
          {"DELETE", "/tokens/{id}", Lane::Slow, revokeToken},
          {"GET", "/openapi.json", Lane::Quick, description}};
}

}  // namespace photic::web
