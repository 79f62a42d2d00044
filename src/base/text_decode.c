#include "base/text.h"

#include <stdint.h>
#include <string.h>

#include "base/memory.h"

enum { REPLACEMENT = 0xFFFD, LONGEST_CHARACTER = 4, SNIFFED_BYTES = 4096 };

// Bytes 0x80 to 0x9F; the rest of Windows-1252 agrees with Unicode.
static const uint16_t windows_1252[32] = {
    0x20AC, 0xFFFD, 0x201A, 0x0192, 0x201E, 0x2026, 0x2020, 0x2021, 0x02C6, 0x2030, 0x0160,
    0x2039, 0x0152, 0xFFFD, 0x017D, 0xFFFD, 0xFFFD, 0x2018, 0x2019, 0x201C, 0x201D, 0x2022,
    0x2013, 0x2014, 0x02DC, 0x2122, 0x0161, 0x203A, 0x0153, 0xFFFD, 0x017E, 0x0178};

dp_encoding dp_detect_encoding(const void *bytes, size_t size, size_t *mark) {
    static const struct {
        const char *bytes;
        size_t size;
        dp_encoding encoding;
    } marks[] = {{"\xEF\xBB\xBF", 3, DP_UTF8},
                 {"\xFF\xFE\0\0", 4, DP_UTF32_LE},
                 {"\0\0\xFE\xFF", 4, DP_UTF32_BE},
                 {"\xFF\xFE", 2, DP_UTF16_LE},
                 {"\xFE\xFF", 2, DP_UTF16_BE}};
    for (int i = 0; i < DP_LENGTH(marks); i++) {
        *mark = marks[i].size;
        if (size >= *mark && memcmp(bytes, marks[i].bytes, *mark) == 0)
            return marks[i].encoding;
    }
    *mark = 0;

    // In UTF-16 every ASCII character has a zero high byte.
    const uint8_t *byte = bytes;
    size_t zeros[2] = {0, 0}, seen = DP_MIN(size, (size_t)SNIFFED_BYTES);
    for (size_t i = 0; i < seen; i++)
        zeros[i % 2] += byte[i] == 0;
    if (8 * zeros[1] > seen && zeros[1] > 4 * zeros[0])
        return DP_UTF16_LE;
    return 8 * zeros[0] > seen && zeros[0] > 4 * zeros[1] ? DP_UTF16_BE : DP_UTF8;
}

static bool is_scalar_value(uint32_t code) {
    return code <= 0x10FFFF && (code < 0xD800 || code > 0xDFFF);
}

// Each reader takes one character from `size` > 0 bytes and returns how many it used.
static size_t read_utf8(const uint8_t *byte, size_t size, uint32_t *code) {
    static const uint32_t smallest[] = {0, 0, 0x80, 0x800, 0x10000};
    size_t length = byte[0] >= 0xF0 ? 4 : byte[0] >= 0xE0 ? 3 : 2;
    if (byte[0] >= 0xC0 && byte[0] < 0xF8 && length <= size) {
        size_t at = 1;
        *code = byte[0] & (0x7Fu >> length);
        for (; at < length && (byte[at] & 0xC0) == 0x80; at++)
            *code = *code << 6 | (byte[at] & 0x3Fu);
        if (at == length && *code >= smallest[length] && is_scalar_value(*code))
            return length;
    }
    *code = byte[0] >= 0x80 && byte[0] < 0xA0 ? windows_1252[byte[0] - 0x80] : byte[0];
    return 1;
}

static uint32_t code_unit(const uint8_t *byte, size_t width, bool big_endian) {
    uint32_t unit = 0;
    for (size_t i = 0; i < width; i++)
        unit = unit << 8 | byte[big_endian ? i : width - 1 - i];
    return unit;
}

static size_t read_wide(dp_encoding encoding, const uint8_t *byte, size_t size, uint32_t *code) {
    size_t width = encoding == DP_UTF16_LE || encoding == DP_UTF16_BE ? 2 : 4;
    bool big_endian = encoding == DP_UTF16_BE || encoding == DP_UTF32_BE;
    *code = REPLACEMENT;
    if (size < width)
        return size;
    uint32_t unit = code_unit(byte, width, big_endian);
    if (is_scalar_value(unit)) {
        *code = unit;
    } else if (width == 2 && unit < 0xDC00 && size >= 4) {
        uint32_t low = code_unit(byte + 2, 2, big_endian);
        if (low >= 0xDC00 && low <= 0xDFFF) {
            *code = 0x10000 + ((unit - 0xD800) << 10) + (low - 0xDC00);
            return 4;
        }
    }
    return width;
}

static size_t write_utf8(uint32_t code, char *text) {
    static const uint8_t lead[] = {0, 0, 0xC0, 0xE0, 0xF0};
    size_t length = code < 0x80 ? 1 : code < 0x800 ? 2 : code < 0x10000 ? 3 : 4;
    for (size_t at = length - 1; at > 0; at--, code >>= 6)
        text[at] = (char)(0x80 | (code & 0x3F));
    text[0] = (char)(lead[length] | code);
    return length;
}

size_t dp_decode(dp_encoding encoding, const void *bytes, size_t size, bool last, char *text,
                 size_t *used) {
    const uint8_t *byte = bytes;
    size_t at = 0, length = 0;
    while (at < size) {
        if (encoding == DP_UTF8 && byte[at] < 0x80) {
            text[length++] = (char)byte[at++];
            continue;
        }
        if (!last && size - at < LONGEST_CHARACTER)
            break;
        uint32_t code;
        at += encoding == DP_UTF8 ? read_utf8(byte + at, size - at, &code)
                                  : read_wide(encoding, byte + at, size - at, &code);
        length += write_utf8(code, text + length);
    }
    *used = at;
    return length;
}

char *dp_decode_all(const void *bytes, size_t size, size_t *length) {
    size_t mark, used;
    dp_encoding encoding = dp_detect_encoding(bytes, size, &mark);
    char *text = dp_allocate(size + 1, DP_DECODE_GROWTH);
    size_t written =
        dp_decode(encoding, (const char *)bytes + mark, size - mark, true, text, &used);
    if (length)
        *length = written;
    return dp_resize(text, written + 1, 1);
}
