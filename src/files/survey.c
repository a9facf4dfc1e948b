#include "files/survey.h"

#include <stdbool.h>
#include <string.h>

/* The bytes in a character beyond ASCII, or 0 if it is not UTF-8: they must
 * spell a code point up to 0x10ffff, no surrogate, in the shortest way. */
static size_t character_length(const unsigned char *bytes, const size_t left) {
  const size_t length = bytes[0] >= 0xf0 ? 4 : (bytes[0] >= 0xe0 ? 3 : 2);
  if (bytes[0] < 0xc0 || bytes[0] >= 0xf8 || length > left) {
    return 0;
  }
  unsigned long point = bytes[0] & (0x7fU >> length);
  for (size_t i = 1; i < length; i++) {
    if ((bytes[i] & 0xc0) != 0x80) {
      return 0;
    }
    point = point << 6 | (bytes[i] & 0x3fU);
  }
  const unsigned long least[] = {0, 0, 0x80, 0x800, 0x10000};
  const bool surrogate = point >= 0xd800 && point <= 0xdfff;
  return point >= least[length] && point <= 0x10ffff && !surrogate ? length : 0;
}

text_survey survey_text(const char *text, const size_t length) {
  const unsigned char *bytes = (const unsigned char *)text;
  text_survey found = {0};
  size_t line = 1;
  size_t line_start = 0;
  for (size_t i = 0; i < length; i++) {
    if (bytes[i] > '\r' && bytes[i] < 0x80) {
      continue;
    }
    if (bytes[i] == '\n' || bytes[i] == '\r') {
      found.lines += i > line_start;
      line += !(bytes[i] == '\n' && i > 0 && bytes[i - 1] == '\r');
      line_start = i + 1;
    } else if (bytes[i] < 0x80) {
      if (bytes[i] == 0 && found.zeros++ == 0) {
        found.first_zero_line = line;
      }
    } else {
      const size_t width = character_length(bytes + i, length - i);
      if (width > 0) {
        found.wide++;
        i += width - 1;
      } else if (found.invalid++ == 0) {
        found.first_invalid_line = line;
      }
    }
  }
  found.lines += length > line_start;
  return found;
}

static bool is_xml_space(const char byte) {
  return (unsigned char)byte <= ' ';
}

/* Is the tag, from after its "<" to its ">", that of a cell with content? The
 * name may have a prefix, as in <x:c>. */
static bool opens_cell(const char *tag, const char *end) {
  const char *at = tag;
  while (at < end && !is_xml_space(*at)) {
    at++;
  }
  return at < end && at > tag && at[-1] == 'c' && end[-1] != '/' &&
         (at - tag == 1 || at[-2] == ':');
}

static void cover_cell(sheet_extent *extent, const char *at, const char *end) {
  while (end - at > 4 && !(is_xml_space(*at) && at[1] == 'r' && at[2] == '=')) {
    at++;
  }
  if (end - at <= 4) {
    return;
  }
  double column = 0;
  double row = 0;
  for (at += 4; *at >= 'A' && *at <= 'Z'; at++) {
    column = 26 * column + (*at - 'A' + 1);
  }
  for (; *at >= '0' && *at <= '9'; at++) {
    row = 10 * row + (*at - '0');
  }
  if (row >= extent->rows) {
    extent->rows = row;
    extent->lowest_column = column;
  }
  if (column > extent->columns) {
    extent->columns = column;
    extent->rightmost_row = row;
  }
}

sheet_extent survey_sheet(const char *xml, const size_t length) {
  const char *const end = xml + length;
  sheet_extent extent = {0};
  const char *tag = NULL;
  for (const char *at = xml; at < end; at++) {
    if (*at == '<') {
      tag = at + 1;
    } else if (*at == '>' && tag) {
      const bool empty = end - at > 2 && memcmp(at + 1, "</", 2) == 0;
      if (!empty && opens_cell(tag, at)) {
        cover_cell(&extent, tag, at);
      }
      tag = NULL;
    }
  }
  return extent;
}
