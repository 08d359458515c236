#pragma once

#include <functional>

#include "web/server/http/client.h"
#include "web/server/http/message.h"

namespace photic::web {

// Answers the request whose head the client holds. The answer is left in the client's output, so only
// reading a large body and sending a file can wait for the other side.
void answer(Client& client, const std::function<Response(Request&)>& respond);

// Leaves an error in the client's output, and has the connection closed after it.
void refuse(Client& client, const HttpError& error);

}  // namespace photic::web
