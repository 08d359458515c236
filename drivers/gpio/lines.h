#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "core/instant.h"

// libgpiod 1 (Debian 12) and 2 (Debian 13) behind one interface. `chip` is as for findGpioChip.
// Constructors throw Error with what to do; the other methods throw Error and otherwise do not allocate.
namespace photic {

// Up to 32 outputs, which are low when taken and again when given back.
class GpioOutputs {
 public:
  // With no lines, it opens nothing and its writes do nothing.
  GpioOutputs(const std::string& chip, const std::vector<unsigned>& lines);
  ~GpioOutputs();

  // Bit n goes to the nth line, all in one system call.
  void write(std::uint32_t bits);

 private:
  struct Request;
  std::unique_ptr<Request> request_;
};

struct GpioEdge {
  bool high = false;  // the level after it
  Instant time;       // stamped in the kernel's interrupt handler
};

// An input with its pull-up on.
class GpioInput {
 public:
  GpioInput(const std::string& chip, unsigned line);
  ~GpioInput();

  bool high() const;
  // Readable while an edge is waiting.
  int descriptor() const;
  GpioEdge readEdge();

 private:
  struct Request;
  std::unique_ptr<Request> request_;
};

}  // namespace photic
