#pragma once

// What only root can do. systemd/libexec/admin does it, behind a socket that only the engine can reach.
namespace photic {

enum class PowerAction { ShutDown, Restart };

bool canAdminister();
// Whether a time server keeps the date.
bool dateIsSynchronised();

// These throw Error if it was not done.
void setDate(double unixSeconds);
void requestPower(PowerAction action);

}  // namespace photic
