// The manual against the code: the table of settings, and the examples.
// `test_case_docs --update` rewrites the table in docs/case-reference.md.
#include <glob.h>

#include "case/settings_table.h"
#include "case_testing.h"

#define REFERENCE DP_SOURCE_DIR "/docs/case-reference.md"

static void write_reference(FILE *out, const char *page) {
    const char *heading = "| key | accepts | default | on resume | meaning |\n";
    const char *start = strstr(page, heading), *end = start ? strstr(start, "\n\n") : NULL;
    assert_non_null(end);
    fprintf(out, "%.*s%s|---|---|---|---|---|", (int)(start - page), page, heading);
    for (int i = 0; i < dp_setting_count; i++) {
        const dp_setting *setting = &dp_setting_table[i];
        char *accepts = dp_setting_describe(setting);
        fprintf(out, "\n| `%s` | %s | %s | %s | %s |", setting->key, accepts, setting->default_text,
                setting->resumable ? "may change" : "fixed", setting->help);
        free(accepts);
    }
    fprintf(out, "%s", end);
}

static void the_reference_lists_the_table_of_settings(void **state) {
    (void)state;
    char *page = text_of_file(REFERENCE), *expected;
    size_t size;
    FILE *out = open_memstream(&expected, &size);
    write_reference(out, page);
    fclose(out);
    if (strcmp(page, expected) != 0)
        fail_msg("%s is out of date: run test_case_docs --update", REFERENCE);
    free(page);
    free(expected);
}

static void every_example_is_listed_and_reads_back(void **state) {
    (void)state;
    glob_t files;
    assert_int_equal(glob(DP_SOURCE_DIR "/input/*.yaml", 0, NULL, &files), 0);
    assert_int_equal(glob(DP_SOURCE_DIR "/input/*/*.yaml", GLOB_APPEND, NULL, &files), 0);
    char *page = text_of_file(DP_SOURCE_DIR "/docs/examples.md");
    for (size_t i = 0; i < files.gl_pathc; i++) {
        const char *path = files.gl_pathv[i];
        if (!strstr(page, path + strlen(DP_SOURCE_DIR)))
            fail_msg("docs/examples.md has no line for %s", path);
        char *text = text_of_file(path);
        char *once = resolved_text(text, NULL), *twice = resolved_text(once, NULL);
        assert_string_equal(once, twice);
        free(text);
        free(once);
        free(twice);
    }
    free(page);
    globfree(&files);
}

static int update_reference(void) {
    char *page = text_of_file(REFERENCE);
    FILE *out = fopen(REFERENCE, "w");
    if (out)
        write_reference(out, page);
    free(page);
    return !out || fclose(out) != 0;
}

int main(int argc, char **argv) {
    if (argc == 2 && strcmp(argv[1], "--update") == 0)
        return update_reference();
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_reference_lists_the_table_of_settings),
        cmocka_unit_test(every_example_is_listed_and_reads_back),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
