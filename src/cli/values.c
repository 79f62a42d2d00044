#include "values.h"

#include <ctype.h>
#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

bool cli_parse_count(const char *text, int64_t *count) {
    char digits[64] = "", *end;
    size_t length = 0;
    if (!isdigit((unsigned char)*text) || strlen(text) >= sizeof digits || strpbrk(text, "xX"))
        return false;
    for (; *text; text++)
        if (*text != '_')
            digits[length++] = *text;
    errno = 0;
    *count = strtoll(digits, &end, 10);
    if (!*end)
        return errno == 0;
    double value = strtod(digits, &end);
    if (*end || value != floor(value) || value > 0x1p53)
        return false;
    *count = (int64_t)value;
    return true;
}

// Reads digits followed by `separator`, and moves past both.
static bool take_field(const char **text, char separator, double *value) {
    size_t length = strspn(*text, "0123456789");
    if (length == 0 || (*text)[length] != separator)
        return false;
    *value = strtod(*text, NULL);
    *text += length + (separator != '\0');
    return true;
}

static bool parse_clock(const char *text, double *total) {
    double days = 0, hours = 0, minutes = 0, seconds = 0;
    take_field(&text, '-', &days);
    if (!take_field(&text, ':', &hours) || !take_field(&text, ':', &minutes) ||
        !take_field(&text, '\0', &seconds))
        return false;
    *total = ((days * 24 + hours) * 60 + minutes) * 60 + seconds;
    return minutes < 60 && seconds < 60;
}

static bool parse_with_unit(const char *text, double *seconds) {
    char *unit;
    *seconds = strtod(text, &unit);
    switch (tolower((unsigned char)*unit)) {
    case '\0': return true;
    case 's': break;
    case 'm': *seconds *= 60; break;
    case 'h': *seconds *= 3600; break;
    default: return false;
    }
    return unit[1] == '\0';
}

bool cli_parse_duration(const char *text, double *seconds) {
    bool ok = strchr(text, ':') ? parse_clock(text, seconds) : parse_with_unit(text, seconds);
    return ok && isfinite(*seconds) && *seconds > 0;
}
