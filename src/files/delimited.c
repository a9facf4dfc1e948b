#include "files/delimited.h"

#include <string.h>

static bool is_line_end(const char byte) {
  return byte == '\n' || byte == '\r';
}

/* Spaces beyond ASCII: no-break, thin, zero-width, narrow and ideographic, and
 * the byte-order mark, which joined files have in the middle. */
static const char *const wide_spaces[] = {"\xc2\xa0",     "\xe2\x80\x89",
                                          "\xe2\x80\x8b", "\xe2\x80\xaf",
                                          "\xe3\x80\x80", "\xef\xbb\xbf"};

/* The bytes in the space that starts the text, or ends it; 0 if none does. */
static inline size_t space_length(const char *start, const char *end,
                                  const bool at_end) {
  if (start == end) {
    return 0;
  }
  const unsigned char byte = (unsigned char)(at_end ? end[-1] : start[0]);
  if (byte < 0x80) {
    /* 0x1a ends a DOS file. */
    return byte == ' ' || (byte >= '\t' && byte <= '\r') || byte == 0x1a;
  }
  for (size_t i = 0; i < sizeof wide_spaces / sizeof *wide_spaces; i++) {
    const size_t length = strlen(wide_spaces[i]);
    if (length <= (size_t)(end - start) &&
        memcmp(at_end ? end - length : start, wide_spaces[i], length) == 0) {
      return length;
    }
  }
  return 0;
}

static bool at_boundary(const text_cursor *cursor) {
  return cursor->at == cursor->end || *cursor->at == cursor->delimiter ||
         is_line_end(*cursor->at);
}

static void skip_padding(text_cursor *cursor, const bool delimiters_too) {
  size_t length = 0;
  while ((length = space_length(cursor->at, cursor->end, false)) > 0 &&
         !is_line_end(*cursor->at) &&
         (delimiters_too || *cursor->at != cursor->delimiter)) {
    cursor->at += length;
  }
}

/* The first quotation mark that is not doubled, or NULL. */
static const char *closing_quote(const char *at, const char *end) {
  while ((at = memchr(at, '"', (size_t)(end - at))) && at + 1 < end &&
         at[1] == '"') {
    at += 2;
  }
  return at;
}

/* Passes the delimiter or the line end. Returns whether the row has ended. */
static bool pass_boundary(text_cursor *cursor) {
  if (cursor->aligned) {
    skip_padding(cursor, true);
  }
  if (cursor->at == cursor->end) {
    return true;
  }
  const char byte = *cursor->at;
  if (!is_line_end(byte)) {
    cursor->at += !cursor->aligned;
    return false;
  }
  cursor->at++;
  cursor->at += byte == '\r' && cursor->at < cursor->end && *cursor->at == '\n';
  return true;
}

text_cell next_cell(text_cursor *cursor) {
  text_cell cell = {0};
  skip_padding(cursor, cursor->aligned);
  const char *start = cursor->at;
  const char *end = start;
  cell.quoted = start < cursor->end && *start == '"';
  if (cell.quoted) {
    const char *closing = closing_quote(++start, cursor->end);
    end = closing ? closing : cursor->end;
    cursor->at = closing ? closing + 1 : cursor->end;
    skip_padding(cursor, false);
    cell.misquoted = !closing || !at_boundary(cursor);
  }
  while (!at_boundary(cursor)) {
    cursor->at++;
  }
  if (!cell.quoted) {
    end = cursor->at;
  }
  size_t length = 0;
  while ((length = space_length(start, end, false)) > 0) {
    start += length;
  }
  while ((length = space_length(start, end, true)) > 0) {
    end -= length;
  }
  cell.text = start;
  cell.length = (size_t)(end - start);
  cell.ends_row = pass_boundary(cursor);
  return cell;
}

void skip_row(text_cursor *cursor) {
  const char *start = cursor->at;
  text_cell cell = {0};
  while (!cell.ends_row && !cell.misquoted) {
    cell = next_cell(cursor);
  }
  if (cell.misquoted) {
    cursor->at = start;
    while (cursor->at < cursor->end && !is_line_end(*cursor->at)) {
      cursor->at++;
    }
    pass_boundary(cursor);
  }
}

size_t unquote_cell(const char *text, const size_t length, char *target) {
  size_t written = 0;
  for (size_t i = 0; i < length; i++) {
    const bool pair =
        i + 1 < length && ((text[i] == '"' && text[i + 1] == '"') ||
                           (text[i] == '\r' && text[i + 1] == '\n'));
    i += pair;
    target[written++] = (char)(text[i] == '\r' ? '\n' : text[i]);
  }
  return written;
}
