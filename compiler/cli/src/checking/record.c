/* Linked into SPIN's verifier, to leave the two files that record.rs reads. */

#include <stdint.h>
#include <stdio.h>
#include <string.h>

/* The verifier's own variables and functions. */
extern int done;
extern unsigned long errors;
extern double nstates;
int q_len(int channel);

struct move {
    uint64_t from, to;
    uint32_t option, waiting;
};

static FILE *moves;
static unsigned long long move_count;

/* Two states that shared a hash would count as one, which can add a cycle but remove none. */
unsigned long long hash_state_(const void *state, size_t length) {
    uint64_t hash = 0;
    for (size_t at = 0; at < length; at += sizeof hash) {
        uint64_t word = 0;
        if (length - at >= sizeof word) {
            memcpy(&word, (const char *)state + at, sizeof word);
        } else {
            memcpy(&word, (const char *)state + at, length - at);
        }
        hash = (hash ^ word) * 0x9e3779b97f4a7c15u;
        hash ^= hash >> 29;
    }
    return hash;
}

unsigned count_waiting_(int channel_count) {
    unsigned waiting = 0;
    for (int channel = 1; channel <= channel_count; channel++) {
        waiting += (unsigned)q_len(channel);
    }
    return waiting;
}

/* A write that fails shows as a file that is shorter than the count in the summary. */
void note_move_(unsigned long long from, unsigned waiting, unsigned option, unsigned long long to) {
    struct move move = {from, to, option, waiting};
    if (move_count++ == 0) {
        moves = fopen("moves", "wb");
    }
    if (moves != NULL && move_count <= MAX_MOVES) {
        fwrite(&move, sizeof move, 1, moves);
    }
}

__attribute__((destructor)) static void write_summary(void) {
    FILE *summary = done ? fopen("summary", "w") : NULL;
    if (summary != NULL) {
        fprintf(summary, "%.0f %lu %llu\n", nstates, errors, move_count);
        fclose(summary);
    }
}
