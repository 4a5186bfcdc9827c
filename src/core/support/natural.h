/* Exact counts, as arrays of a width that the caller fixes beforehand. They use GMP's low-level layer, which
 * does not allocate: its integer type aborts when memory runs out. */
#pragma once

#include "core/jobs/scope.h"

#include <gmp.h>

typedef mp_limb_t limb;

/* Enough limbs for a sum of up to 2^64 products of `factors` numbers, each at most `largest`. */
size_t natural_width(size_t factors, u64 largest);
/* sum += number * factor */
void natural_add_product(limb *sum, const limb *number, u64 factor, size_t width);
void natural_multiply(limb *number, u64 factor, size_t width);
char *natural_decimal(scope *s, const limb *number, size_t width);
/* UINT64_MAX if it does not fit. */
u64 natural_saturated(const limb *number, size_t width);
double natural_approximate(const limb *number, size_t width);
