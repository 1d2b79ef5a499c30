/* The peer of arrays.laris, for -DNODES=n. A list is constant, so it travels as a pointer. */
#include <stdint.h>

#define TOUR 20
enum { LAUNCH, VISIT };
typedef struct { int64_t cells[16]; } Tally;
typedef struct { uint32_t kind, node; const uint32_t *list; int64_t at, hops; Tally tally; } Telegram;
#define QUEUE 4096u
#include "peer.h"

static struct { uint32_t tour[TOUR]; int64_t weight; Tally kept; } nodes[NODES];

static void start(void) {
  for (uint32_t node = 0; node < NODES; node++) {
    nodes[node].weight = 1 + node % 5;
    for (uint32_t i = 0; i < TOUR; i++) nodes[node].tour[i] = (node + 1 + 3 * i) % NODES;
  }
}

static inline Telegram *visit(const uint32_t *list, const Tally *tally, int64_t at, int64_t hops) {
  Telegram *telegram = push();
  telegram->kind = VISIT;
  telegram->node = list[within(at, TOUR)];
  telegram->list = list;
  telegram->at = at;
  telegram->hops = hops;
  telegram->tally = *tally;
  return telegram;
}

static inline void handle(const Telegram *telegram) {
  uint32_t node = telegram->node;
  int64_t hops = telegram->hops;
  switch (telegram->kind) {
  case LAUNCH:
    visit(nodes[node].tour, &nodes[node].kept, 0, hops);
    break;
  case VISIT: {
    int64_t cell = add(telegram->tally.cells[hops & 15], nodes[node].weight), at = add(telegram->at, 1);
    if ((hops & 7) == 0) {
      nodes[node].kept = telegram->tally;
      nodes[node].kept.cells[hops & 15] = cell;
    }
    if (hops > 0) visit(telegram->list, &telegram->tally, at == TOUR ? 0 : at, hops - 1)->tally.cells[hops & 15] = cell;
    else report_done('N', (int)node, telegram->tally.cells[3]);
    break;
  }
  }
}

static void input(const char *line) {
  Telegram *telegram = push();
  telegram->kind = LAUNCH;
  telegram->node = (uint32_t)within(number(&line), NODES);
  telegram->hops = number(&line);
}

static void tick(void) {}
