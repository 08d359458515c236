#include <nlohmann/json.hpp>

#include "appliance/experiment/design/variables.h"
#include "appliance/experiment/format/canonical.h"
#include "appliance/experiment/import/data_table.h"
#include "appliance/experiment/import/import.h"
#include "core/base64.h"
#include "web/server/routes/common.h"

namespace photic::web {
namespace {

Response convert(const Request& request,
                 Json (*read)(std::string_view, std::string_view, const ImageFiles&)) {
  // A file that has its images as base64 comes as base64 once more.
  Body body(request, kLargeBodyBytes / 3 * 4);
  const std::string name = body->require("name").text();
  const std::string bytes = bytesOf(body->require("data"));
  ImageFiles images;
  if (const std::optional<JsonValue> given = body->find("images")) {
    for (const auto& [file, data] : given->members()) images[file] = bytesOf(data);
  }
  body->finish();
  return jsonResponse(read(bytes, name, images));
}

Response fromFile(Services&, const Request& request) { return convert(request, previewImport); }
Response fromTable(Services&, const Request& request) { return convert(request, previewTable); }

Response toRows(Services&, const Request& request) {
  Body body(request, kLargeBodyBytes);
  const std::string name = body->require("name").text();
  const std::string bytes = bytesOf(body->require("data"));
  body->finish();
  return outcomeOf([&] {
    const DataTable table = readDataTable(bytes, name);
    Json rows = Json::array();
    for (const DataTable::Row& row : table.rows) {
      Json& cells = rows.emplace_back(Json::array());
      for (const Value& cell : row.cells) cells.push_back(valueAsJson(cell));
    }
    return Json{{"columns", table.headings}, {"rows", std::move(rows)}, {"warnings", table.warnings}};
  });
}

Response toCanonical(Services&, const Request& request) {
  Body body(request, kLargeBodyBytes);
  Json answer = Json::object();
  answer["experiment"] = canonicalDocument(parseJson(body.takeExperiment(), "The experiment"));
  return jsonResponse(answer);
}

Response toXml(Services&, const Request& request) {
  Body body(request, kLargeBodyBytes);
  const std::string text = body.takeExperiment();
  return outcomeOf([&] {
    const XmlExport written = writeXml(readSentExperiment(text));
    Json images = Json::object();
    for (const auto& [name, bytes] : written.images) images[name] = toBase64(bytes);
    return Json{{"xml", written.xml}, {"images", images}, {"warnings", written.warnings}};
  });
}

}  // namespace

Routes convertRoutes() {
  return {{"POST", "/convert/experiment", Lane::Slow, fromFile},
          {"POST", "/convert/table", Lane::Slow, fromTable},
          {"POST", "/convert/rows", Lane::Slow, toRows},
          {"POST", "/convert/canonical", Lane::Slow, toCanonical},
          {"POST", "/convert/xml", Lane::Slow, toXml}};
}

}  // namespace photic::web
