#ifndef VAXPOWER_RUNTIME_H
#define VAXPOWER_RUNTIME_H

#include <stddef.h>

/* What numerical code may ask of R. For the main thread only. */

/* Does not return if the user has interrupted. */
void poll_interrupt(void);

/* Zeroed memory that R frees when the call ends, even by an interrupt. */
void *scratch(size_t count, size_t size);

/* Frees early all scratch memory taken since the mark, for use in loops. */
const void *scratch_mark(void);
void scratch_release(const void *mark);

#endif
