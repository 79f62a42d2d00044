#include <math.h>
#include <string.h>

#include "base/memory.h"
#include "base/text.h"
#include "case/settings.h"

// Reads a number, and then `separator` unless that is 0.
static bool read_field(const char **text, char separator, double *value) {
    size_t size = dp_scan_number(*text, value);
    if (size == 0 || (*text)[size] != separator)
        return false;
    *text += size + (separator != '\0');
    return true;
}

// MM:SS is refused, since batch systems disagree on whether it means HH:MM.
static bool parse_clock(const char *text, double *seconds) {
    double days = 0, hours, minutes, rest;
    if ((strchr(text, '-') && !read_field(&text, '-', &days)) || !read_field(&text, ':', &hours) ||
        !read_field(&text, ':', &minutes) || !read_field(&text, '\0', &rest))
        return false;
    *seconds = ((days * 24 + hours) * 60 + minutes) * 60 + rest;
    return minutes < 60 && rest < 60;
}

// Reads a unit and returns its seconds, or 0.
static double read_unit(const char **text) {
    static const struct {
        const char *name;
        double seconds;
    } units[] = {{"s", 1},        {"sec", 1},  {"second", 1},  {"seconds", 1},
                 {"ms", 1e-3},    {"m", 60},   {"min", 60},    {"minute", 60},
                 {"minutes", 60}, {"h", 3600}, {"hour", 3600}, {"hours", 3600}};
    char name[16] = {0};
    size_t size = strcspn(*text, " .0123456789");
    memcpy(name, *text, DP_MIN(size, sizeof name - 1));
    *text += size;
    for (int i = 0; i < DP_LENGTH(units); i++)
        if (dp_equal_ignoring_case(name, units[i].name))
            return units[i].seconds;
    return 0;
}

static bool parse_units(const char *text, double *seconds) {
    *seconds = 0;
    do {
        double amount;
        size_t size = dp_scan_number(text, &amount);
        if (size == 0)
            return false;
        text += size + strspn(text + size, " ");
        double unit = read_unit(&text);
        if (unit == 0)
            return false;
        *seconds += amount * unit;
        text += strspn(text, " ");
    } while (*text);
    return true;
}

bool dp_parse_duration(const char *text, double *seconds) {
    double value;
    bool valid = dp_parse_number(text, &value) ||
                 (strchr(text, ':') ? parse_clock(text, &value) : parse_units(text, &value));
    if (!valid || !isfinite(value) || value < 0)
        return false;
    *seconds = fabs(value);
    return true;
}
