// The table of settings, and what is done by it: reading, writing and comparing.
#pragma once

#include "case/case.h"
#include "case/values.h"

typedef enum {
    DP_SETTING_WHOLE,    // int64_t
    DP_SETTING_REAL,     // double
    DP_SETTING_POSITIVE, // double
    DP_SETTING_DURATION, // double, in seconds
    DP_SETTING_SWITCH,   // bool
    DP_SETTING_CHOICE,   // an enum
    DP_SETTING_RANGE,    // double[2]
    DP_SETTING_PATH,     // char *
    DP_SETTING_PRIOR,    // dp_prior_settings
} dp_setting_kind;

typedef struct {
    dp_setting_kind kind;
    double least, most;         // of a whole or real number
    const char *const *choices; // in the enum's order, then NULL
} dp_setting_type;

typedef struct {
    const char *key;
    size_t offset; // in dp_settings
    dp_setting_type type;
    bool resumable; // a resumed run may change it
    const char *default_text, *help;
} dp_setting;

extern const dp_setting dp_setting_table[];
extern const int dp_setting_count;

// The row of a member of `settings`.
const dp_setting *dp_setting_of(const dp_settings *settings, const void *member);
// What it accepts, such as "a whole number from 1 to 256"; the caller frees it.
char *dp_setting_describe(const dp_setting *setting);
// Whether a number lies in the setting's range.
bool dp_setting_admits(const dp_setting *setting, double value);
// Its value under a case's root, or NULL.
const dp_node *dp_setting_node(const dp_setting *setting, const dp_node *root);

// That every key of a case outside `problem` is a setting, or holds an anchor.
bool dp_settings_check_keys(const dp_reader *in, const dp_node *root);
// Into zeroed settings, which are to be released also after a failure.
bool dp_settings_read(const dp_reader *in, const dp_node *root, int dimension,
                      dp_settings *settings);
void dp_settings_release(dp_settings *settings);

// The value as it now stands; a null node where there is none, or no recipe has filled it in.
dp_node *dp_setting_value(dp_tree *tree, const dp_setting *setting, const dp_case *definition,
                          dp_path_renamer *rename, void *context);
