/* A timer wheel for the C peers, for delays below SLOTS. A peer defines CLOCKS before it includes
 * this. Each slot is a bit set, so setting and stopping a clock take constant time, and clocks that
 * run out together come in the order that LARIS asks for without sorting. */
#ifndef SLOTS
#define SLOTS 256
#endif
#define WORDS ((CLOCKS + 63) / 64)

static uint64_t wheel[SLOTS][WORDS];
static int64_t deadlines[CLOCKS];

static inline void stop_clock(unsigned clock) {
  if (deadlines[clock] == 0) return;
  wheel[(uint64_t)deadlines[clock] % SLOTS][clock / 64] &= ~(1ull << clock % 64);
  deadlines[clock] = 0;
}

static inline void file_clock(unsigned clock, int64_t delay) {
  deadlines[clock] = now + delay;
  wheel[(uint64_t)deadlines[clock] % SLOTS][clock / 64] |= 1ull << clock % 64;
}

static inline void set_clock(unsigned clock, int64_t delay) {
  within(delay - 1, SLOTS - 1);
  stop_clock(clock);
  file_clock(clock, delay);
}

static inline void run_out(unsigned clock);

static void tick(void) {
  uint64_t *slot = wheel[(uint64_t)now % SLOTS];
  for (unsigned word = 0; word < WORDS; word++) {
    uint64_t bits = slot[word];
    slot[word] = 0;
    for (; bits; bits &= bits - 1) {
      unsigned clock = word * 64 + (unsigned)__builtin_ctzll(bits);
      deadlines[clock] = 0;
      run_out(clock);
    }
  }
}
