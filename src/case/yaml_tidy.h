// What stands between YAML as people type it and what libyaml accepts.
#pragma once

#include "base/error.h"

// In UTF-8 text, replaces line ends, no-break spaces, harmless tabs and curly quotes around a value
// by their plain forms. Every character keeps its line and column.
void dp_yaml_tidy(char *text);

// Reports a syntax error at `at` in `text`, with its likely cause and the remedy. Returns false.
bool dp_yaml_explain(const char *text, const char *at, const char *problem, dp_location where,
                     dp_error *error);
