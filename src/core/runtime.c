#include "core/runtime.h"

#include <R_ext/Memory.h>
#include <R_ext/Utils.h>
#include <string.h>

void poll_interrupt(void) {
  R_CheckUserInterrupt();
}

void *scratch(const size_t count, const size_t size) {
  const size_t slots = count > 0 ? count : 1;
  return memset(R_alloc(slots, (int)size), 0, slots * size);
}

const void *scratch_mark(void) {
  return vmaxget();
}

void scratch_release(const void *mark) {
  vmaxset(mark);
}
