#include "bridge/routines.h"

#include <R_ext/Rdynload.h>
#include <R_ext/Visibility.h>

/* Casting through void (*)(void) tells the compiler that the cast is meant. */
#define REGISTER(name) {#name, (DL_FUNC)(void (*)(void))call_##name, 1},

static const R_CallMethodDef routines[] = {ROUTINES(REGISTER){NULL, NULL, 0}};

attribute_visible void R_init_vaxpower(DllInfo *dll);

void R_init_vaxpower(DllInfo *dll) {
  R_registerRoutines(dll, NULL, routines, NULL, NULL);
  R_useDynamicSymbols(dll, FALSE);
  R_forceSymbols(dll, TRUE);
}
