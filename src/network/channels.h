// The derivatives that travel forward through the network beside its value.
#pragma once

#include "base/derivative.h"

typedef struct dp_channels dp_channels;

// Carries the value, the wanted derivatives (which may repeat) and what the chain rule needs for
// them. With `laplacian_weights`, one for each input, it also carries Σ weights[i] ∂²/∂x_i² as a
// single channel.
dp_channels *dp_channels_create(int inputs, const dp_derivative *wanted, int wanted_count,
                                const double *laplacian_weights);
void dp_channels_destroy(dp_channels *channels);

int dp_channels_count(const dp_channels *channels);
// The channel of a derivative, or -1. The value is channel 0.
int dp_channels_find(const dp_channels *channels, dp_derivative derivative);
int dp_channels_laplacian(const dp_channels *channels);
