// The words of the expression language, in UTF-8.
#pragma once

#include <stddef.h>

// Any other kind is the ASCII operator or bracket that the token stands for.
enum {
    DP_TOKEN_END = 0,
    DP_TOKEN_NUMBER = 128,
    DP_TOKEN_NAME,
    DP_TOKEN_PI,
    DP_TOKEN_AND,
    DP_TOKEN_OR,
    DP_TOKEN_NOT,
    DP_TOKEN_LESS_EQUAL,
    DP_TOKEN_GREATER_EQUAL,
    DP_TOKEN_INVALID,
};

typedef struct {
    int kind, size;
    const char *text;
    double number;
    const char *remedy; // for an invalid token, or NULL
} dp_token;

// The first token of `text`, past any blanks.
dp_token dp_token_read(const char *text);
// In bytes, and at least one.
int dp_character_size(const char *text);
