// libFuzzer harness for case files. If the first line starts with `!`, the rest of it is a --set.
// A refusal must have a message, and an accepted case must read back the same.
#include <stdio.h>
#include <string.h>

#include "base/memory.h"
#include "case/case.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

// NULL if the case is refused.
static char *resolve(const dp_case_source *source, dp_error *error) {
    dp_case *definition = dp_case_parse(source, error);
    if (!definition && (error->status != DP_BAD_INPUT || !error->message[0]))
        abort();
    char *text = definition ? dp_case_text(definition, NULL, NULL) : NULL;
    dp_case_destroy(definition);
    return text;
}

static void check_reads_back(const char *text) {
    dp_error error = {0};
    char *again =
        resolve(&(dp_case_source){.name = "resolved", .bytes = text, .size = strlen(text)}, &error);
    if (!again || strcmp(text, again) != 0) {
        fprintf(stderr, "%s\nreads back as\n%s\n", text, again ? again : error.message);
        abort();
    }
    free(again);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    dp_case_source source = {.name = "case", .bytes = (const char *)data, .size = size};
    const uint8_t *line_end = size > 0 && data[0] == '!' ? memchr(data, '\n', size) : NULL;
    char *override = NULL;
    if (line_end) {
        override = dp_format("%.*s", (int)(line_end - data - 1), source.bytes + 1);
        source.overrides = (const char *const *)&override;
        source.override_count = 1;
        source.bytes = (const char *)line_end;
        source.size -= (size_t)(line_end - data);
    }
    dp_error error = {0};
    char *text = resolve(&source, &error);
    if (text)
        check_reads_back(text);
    free(text);
    free(override);
    return 0;
}
