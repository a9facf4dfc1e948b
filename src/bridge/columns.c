#include "bridge/columns.h"

#include "core/runtime.h"

#include <string.h>

static size_t count_fields(const field *fields) {
  size_t count = 0;
  for (const field *spec = fields; spec->name; spec++) {
    count += spec->kind == FIELD_GROUP ? count_fields(spec->members) : 1;
  }
  return count;
}

static void add_columns(const field *fields, const size_t offset,
                        column_set *set) {
  for (const field *spec = fields; spec->name; spec++) {
    if (spec->kind == FIELD_GROUP) {
      add_columns(spec->members, offset + spec->offset, set);
    } else {
      const char *dot = strrchr(spec->name, '.');
      set->columns[set->count++] = (column){.spec = spec,
                                            .key = dot ? dot + 1 : spec->name,
                                            .offset = offset + spec->offset};
    }
  }
}

column_set columns_of(const field *fields) {
  column_set set = {scratch(count_fields(fields), sizeof(column)), 0};
  add_columns(fields, 0, &set);
  return set;
}

void attach_values(column *to, SEXP values) {
  to->values = values;
  to->length = Rf_xlength(values);
  to->numbers = TYPEOF(values) == REALSXP ? REAL(values) : NULL;
}

bool is_cell(const column *given) {
  return given->spec->kind <= FIELD_STATUS;
}
