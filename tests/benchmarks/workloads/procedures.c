/* The peer of procedures.laris, for -DNODES=n. An array that a procedure only reads goes by pointer. */
#include <stdint.h>

#define SECTIONS 32
typedef struct { uint32_t block; int64_t section, blocks, total; } Telegram;
#include "peer.h"

typedef struct { int64_t cells[SECTIONS]; } Row;
static struct Block { Row limits, lengths; bool occupied[SECTIONS]; int64_t free, seconds; } blocks[NODES];

static void start(void) {
  for (int block = 0; block < NODES; block++) {
    for (int i = 0; i < SECTIONS; i++) {
      blocks[block].limits.cells[i] = 10 + (block + i * i) % 35;
      blocks[block].lengths.cells[i] = 100 + (block * 31 + i * 57) % 400;
    }
  }
}

static inline void measure(struct Block *block, const bool *occupied, const Row *lengths) {
  int64_t free = 0;
  /* With no branch, as the processor cannot foresee which sections are occupied. */
  for (int i = 0; i < SECTIONS; i++) free = add(free, lengths->cells[i] * !occupied[i]);
  block->free = free;
}

/* No length or speed is negative, so C's division rounds as `div` does. */
static inline void cross(struct Block *block, const Row *speeds, const Row *lengths, int64_t section) {
  if (UNLIKELY(speeds->cells[section] <= 0)) fail();
  block->seconds = add(block->seconds, lengths->cells[section] / speeds->cells[section]);
}

static inline void brake(struct Block *block, Row speeds, const bool *occupied, int64_t last) {
  if (occupied[last]) speeds.cells[last] = 4;
  for (int64_t i = last - 1; i >= 0; i--) {
    int64_t reachable = add(speeds.cells[i + 1], 5);
    speeds.cells[i] = speeds.cells[i] > reachable ? reachable : speeds.cells[i];
    cross(block, &speeds, &block->lengths, i);
  }
}

static inline void handle(const Telegram *telegram) {
  uint32_t id = telegram->block;
  struct Block *block = &blocks[id];
  int64_t section = within(telegram->section, SECTIONS), to_go = telegram->blocks;
  block->occupied[section] = !block->occupied[section];
  block->seconds = 0;
  measure(block, block->occupied, &block->lengths);
  if ((to_go & 3) == 0) brake(block, block->limits, block->occupied, section);
  else cross(block, &block->limits, &block->lengths, section);
  int64_t total = add(add(telegram->total, block->free), block->seconds);
  if (to_go > 1) *push() = (Telegram){(id + 1) % NODES, add(section, total) & (SECTIONS - 1), to_go - 1, total};
  else report_done('N', (int)id, total);
}

static void input(const char *line) {
  uint32_t block = (uint32_t)within(number(&line), NODES);
  int64_t section = number(&line);
  *push() = (Telegram){block, section, number(&line), 0};
}

static void tick(void) {}
