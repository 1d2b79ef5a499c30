/* What libc would be asked for. The default of every LARIS type is all zeros. */

static void clearBytes(void *to, size_t count) {
    unsigned char *target = to;
    for (size_t at = 0u; at < count; at++) {
        target[at] = 0u;
    }
}

/* The two objects are the same one, or do not overlap. */
static void copyBytes(void *to, const void *from, size_t count) {
    unsigned char *target = to;
    const unsigned char *source = from;
    for (size_t at = 0u; at < count; at++) {
        target[at] = source[at];
    }
}
