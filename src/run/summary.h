#pragma once

#include "run/state.h"

// The text of summary.json, to free. A figure that is not finite, or not known, is null.
char *dp_summary_text(const dp_run *run, const dp_outcome *outcome);
