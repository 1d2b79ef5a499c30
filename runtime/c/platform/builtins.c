/* A C compiler may call these two to copy or clear an object, even in a freestanding program. */

void *memcpy(void *to, const void *from, size_t count);
void *memset(void *to, int byte, size_t count);

/* With `volatile`, the compiler cannot turn these loops back into calls of themselves. */
void *memcpy(void *to, const void *from, size_t count) {
    for (size_t at = 0u; at < count; at++) {
        ((volatile unsigned char *)to)[at] = ((const unsigned char *)from)[at];
    }
    return to;
}

void *memset(void *to, int byte, size_t count) {
    for (size_t at = 0u; at < count; at++) {
        ((volatile unsigned char *)to)[at] = (unsigned char)byte;
    }
    return to;
}
