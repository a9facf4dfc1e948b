/* Part of the bridge. It stands here because R looks for a source file in src/.
 */

#include "bridge/table.h"

#include <R_ext/Rdynload.h>
#include <R_ext/Visibility.h>

#define DEFINE_ROW_ROUTINE(name)                                               \
  extern const row_routine name##_routine;                                     \
  static SEXP call_##name(SEXP inputs) {                                       \
    return solve_rows(inputs, &name##_routine);                                \
  }
ROW_ROUTINES(DEFINE_ROW_ROUTINE)

/* Casting through void (*)(void) tells the compiler that the cast is meant. */
#define REGISTER(name) {#name, (DL_FUNC)(void (*)(void))call_##name, 1},

static const R_CallMethodDef routines[] = {
    ROUTINES(REGISTER) ROW_ROUTINES(REGISTER){NULL, NULL, 0}};

attribute_visible void R_init_vaxpower(DllInfo *dll);

void R_init_vaxpower(DllInfo *dll) {
  R_registerRoutines(dll, NULL, routines, NULL, NULL);
  R_useDynamicSymbols(dll, FALSE);
  R_forceSymbols(dll, TRUE);
}
