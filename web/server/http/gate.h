#pragma once

#include <array>
#include <functional>
#include <list>
#include <memory>
#include <mutex>

#include "web/server/http/client.h"
#include "web/server/http/lane.h"
#include "web/server/http/message.h"
#include "web/server/http/worker_pool.h"

namespace photic::web {

// One thread that does all the waiting for clients. A request reaches a worker only once it has arrived
// whole, and its answer comes back here to be sent, so a slow client costs a socket but no thread.
class Gate {
 public:
  struct Application {
    std::function<Lane(const RequestHead&)> laneOf;
    std::function<Response(Request&)> respond;
  };

  Gate(UniqueFd listener, TlsContext tls, Application application);
  [[noreturn]] void run();

 private:
  struct Waiting {
    std::shared_ptr<Client> client;
    Instant deadline;
    bool due = true;  // worth a try without waiting
    bool draining = false;
  };

  void awaitActivity();
  void acceptClients();
  void takeBackClients();
  void shedLoad();
  // These give false when the client is no longer the gate's to look after.
  bool advance(Waiting& waiting);
  bool receiveRequest(Waiting& waiting);

  void dispatch(const std::shared_ptr<Client>& client);
  void work(const std::shared_ptr<Client>& client);

  UniqueFd listener_;
  TlsContext tls_;
  Application application_;
  std::list<Waiting> waiting_;  // the longest wait first

  UniqueFd wake_;
  std::mutex mutex_;
  std::vector<std::shared_ptr<Client>> answered_;
  // In the order of Lane: threads, and the most requests that may wait for them.
  std::array<WorkerPool, 6> lanes_{{{1, 1024}, {1, 16}, {4, 256}, {3, 64}, {4, 32}, {8, 32}}};
};

}  // namespace photic::web
