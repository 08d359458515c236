#pragma once

#include <vector>

#include "appliance/cli/command.h"
#include "appliance/service/web_process.h"

// What `photic serve` has in common with the commands that systemd runs.
namespace photic {

ServiceFiles serviceFilesFrom(const Arguments& arguments);

// `first`, then the options that webSettingsFrom() reads.
std::vector<Parameter> withWebParameters(std::vector<Parameter> first);
WebSettings webSettingsFrom(const Arguments& arguments);

// Throws if a profile on the command line is bad, and only warns of a saved one.
void checkServedRig(const ServiceFiles& files);
void analyseInterrupted(const std::filesystem::path& path);

}  // namespace photic
