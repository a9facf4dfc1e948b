#include "files/shapes.h"

#include <R_ext/Utils.h>
#include <string.h>

/* A double holds any 15 digits; a longer whole number is an identifier. */
enum { MOST_DIGITS = 15 };

/* The bits of a number's shape. The count of decimals stands above them. */
enum {
  IS_NUMBER = 1,
  HAS_COMMA = 2,
  COULD_LEAD_THOUSANDS = 4,
  ENDS_IN_ZERO = 8,
  ZERO_FRACTION = 16,
  HAS_EXPONENT = 32,
  SIGNED_EXPONENT = 64,
  ONE_DECIMAL = SHAPE_COUNT / LONGEST_NUMBER
};

static size_t count_digits(const char *text) {
  size_t count = 0;
  while (text[count] >= '0' && text[count] <= '9') {
    count++;
  }
  return count;
}

static unsigned number_shape(const text_cell *cell, double *value) {
  if (cell->length == 0 || cell->length > LONGEST_NUMBER || *cell->text > '9') {
    return 0;
  }
  char number[LONGEST_NUMBER + 1] = {0};
  memcpy(number, cell->text, cell->length);
  char *at = number + (number[0] == '-');
  const size_t whole = count_digits(at);
  if (whole == 0 || whole > MOST_DIGITS || (whole > 1 && *at == '0')) {
    return 0;
  }
  unsigned shape = IS_NUMBER;
  shape |= whole <= 3 && *at != '0' ? COULD_LEAD_THOUSANDS : 0;
  at += whole;
  if ((*at == '.' || *at == ',') && count_digits(at + 1) > 0) {
    shape |= *at == ',' ? HAS_COMMA : 0;
    *at++ = '.';
    const size_t decimals = count_digits(at);
    if (at[decimals - 1] == '0') {
      shape |= strspn(at, "0") == decimals ? ZERO_FRACTION : ENDS_IN_ZERO;
    }
    shape += (unsigned)decimals * ONE_DECIMAL;
    at += decimals;
  }
  if (*at == 'e' || *at == 'E') {
    const bool has_sign = at[1] == '-' || at[1] == '+';
    const size_t digits = count_digits(at + 1 + has_sign);
    shape |= has_sign ? SIGNED_EXPONENT : HAS_EXPONENT;
    /* A longer exponent might be part of a code, such as 12E456. */
    at += digits > 0 && (has_sign || digits < 3) ? 1 + has_sign + digits : 0;
  }
  if (at != number + cell->length) {
    return 0;
  }
  /* R's own conversion, so that 0.1 in a file is 0.1 at the console. */
  *value = R_strtod(number, NULL);
  return shape;
}

/* No number has this shape, since it lacks IS_NUMBER. */
enum { TIME_SHAPE = 2 };

static int digits_value(const char *text, const int count) {
  int value = 0;
  for (int i = 0; i < count; i++) {
    value = 10 * value + (text[i] - '0');
  }
  return value;
}

/* Days from 1 March of year 0 to a month's first day. Years start in March, so
 * that a leap day ends one, and five months then always have 153 days. */
static int days_before(int year, int month) {
  year -= month < 3;
  month += month < 3 ? 9 : -3;
  return 365 * year + year / 4 - year / 100 + year / 400 +
         (153 * month + 2) / 5;
}

static bool is_time(const text_cell *cell) {
  const char *form = "0000-00-00 00:00:00Z";
  bool fits = cell->length == 19 || cell->length == 20;
  for (size_t i = 0; fits && i < cell->length; i++) {
    const char byte = cell->text[i];
    fits = form[i] == '0' ? byte >= '0' && byte <= '9'
                          : byte == form[i] || (form[i] == ' ' && byte == 'T');
  }
  return fits;
}

/* Midnight is left out, since it may be a plain date. */
static unsigned time_shape(const char *text, double *value) {
  const int year = digits_value(text, 4);
  const int month = digits_value(text + 5, 2);
  const int day = digits_value(text + 8, 2);
  const int minute = digits_value(text + 14, 2);
  const int second = digits_value(text + 17, 2);
  const int clock = 3600 * digits_value(text + 11, 2) + 60 * minute + second;
  const int days = days_before(year, month) + day - 1;
  const bool valid = year >= 1800 && year < 2200 && month >= 1 && month <= 12 &&
                     day >= 1 && days < days_before(year, month + 1) &&
                     minute < 60 && second < 60 && clock > 0 && clock < 86400;
  *value = 86400.0 * (days - days_before(1970, 1)) + clock;
  return valid ? TIME_SHAPE : 0;
}

unsigned cell_shape(const text_cell *cell, double *value) {
  return is_time(cell) ? time_shape(cell->text, value)
                       : number_shape(cell, value);
}
