/* Int: 64 bits that never wrap. Each check comes before its operation, so none overflows in C. */

static uint64_t magnitudeOf(int64_t number) {
    return (number < 0) ? (0u - (uint64_t)number) : (uint64_t)number;
}

/* Gives false if there is no Int of that magnitude and sign. */
static bool withSign(uint64_t magnitude, bool isNegative, int64_t *result) {
    if (magnitude <= (uint64_t)INT64_MAX) {
        *result = isNegative ? -(int64_t)magnitude : (int64_t)magnitude;
        return true;
    }
    *result = INT64_MIN;
    return isNegative && (magnitude == magnitudeOf(INT64_MIN));
}

/* The divisor is from 1 to 2^63. A narrow processor would call its compiler's library for a 64-bit
 * `/`, and not every one has such a library, so there this is long division. */
static uint64_t divideUnsigned(uint64_t dividend, uint64_t divisor, uint64_t *remainder) {
    uint64_t quotient;
    uint64_t rest;
#if SIZE_MAX > UINT32_MAX
    quotient = dividend / divisor;
    rest = dividend % divisor;
#else
    if (((dividend | divisor) >> 32u) == 0u) {
        const uint32_t narrowQuotient = (uint32_t)dividend / (uint32_t)divisor;
        const uint32_t narrowRest = (uint32_t)dividend % (uint32_t)divisor;
        quotient = narrowQuotient;
        rest = narrowRest;
    } else {
        /* The dividend's bits leave `quotient` at the top, as the quotient's enter at the bottom. */
        quotient = dividend;
        rest = 0u;
        for (uint32_t bit = 0u; bit < 64u; bit++) {
            rest = (rest << 1u) | (quotient >> 63u);
            quotient <<= 1u;
            if (rest >= divisor) {
                rest -= divisor;
                quotient |= 1u;
            }
        }
    }
#endif
    *remainder = rest;
    return quotient;
}

static bool add(int64_t left, int64_t right, int64_t *result, Place place) {
    if ((right > 0) ? (left > (INT64_MAX - right)) : (left < (INT64_MIN - right))) {
        return fail(causeOverflow, place);
    }
    *result = left + right;
    return true;
}

static bool subtract(int64_t left, int64_t right, int64_t *result, Place place) {
    if ((right > 0) ? (left < (INT64_MIN + right)) : (left > (INT64_MAX + right))) {
        return fail(causeOverflow, place);
    }
    *result = left - right;
    return true;
}

static bool multiply(int64_t left, int64_t right, int64_t *result, Place place) {
    const uint64_t one = magnitudeOf(left);
    const uint64_t other = magnitudeOf(right);
    const uint64_t small = (one < other) ? one : other;
    const uint64_t large = (one < other) ? other : one;
    /* Where `small` has 32 bits at most, the product is high * 2^32 plus the low half of `low`. */
    const uint64_t low = small * (large & UINT32_MAX);
    const uint64_t high = (small * (large >> 32u)) + (low >> 32u);
    if (((small | high) >> 32u) != 0u) {
        return fail(causeOverflow, place);
    }
    if (!withSign((high << 32u) | (low & UINT32_MAX), (left < 0) != (right < 0), result)) {
        return fail(causeOverflow, place);
    }
    return true;
}

/* `div` rounds down. */
static bool divide(int64_t left, int64_t right, int64_t *result, Place place) {
    const bool isNegative = (left < 0) != (right < 0);
    uint64_t remainder = 0u;
    if (right == 0) {
        return fail(causeDivision, place);
    }
    uint64_t quotient = divideUnsigned(magnitudeOf(left), magnitudeOf(right), &remainder);
    if (isNegative && (remainder != 0u)) {
        quotient++;
    }
    if (!withSign(quotient, isNegative, result)) {
        return fail(causeOverflow, place);
    }
    return true;
}

/* `mod` takes the sign of the divisor. It is nearer to 0 than the divisor, so it always fits. */
static bool modulo(int64_t left, int64_t right, int64_t *result, Place place) {
    uint64_t remainder = 0u;
    if (right == 0) {
        return fail(causeDivision, place);
    }
    (void)divideUnsigned(magnitudeOf(left), magnitudeOf(right), &remainder);
    if (((left < 0) != (right < 0)) && (remainder != 0u)) {
        remainder = magnitudeOf(right) - remainder;
    }
    return withSign(remainder, right < 0, result);
}
