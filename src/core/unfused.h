#ifndef VAXPOWER_UNFUSED_H
#define VAXPOWER_UNFUSED_H

/* A fused multiply-add rounds once, and so would change the bits. Compilers use
 * one wherever the processor has it, except in code that follows this. */
#if defined(__GNUC__) && !defined(__clang__)
#pragma GCC optimize("fp-contract=off")
#else
#pragma STDC FP_CONTRACT OFF
#endif

#endif
